#include "engine/clicks/judge.h"

#include <algorithm>
#include <cmath>

namespace ruvector::clicks {
namespace {

// In standard errors. Chance passes this about once in a thousand trainings.
constexpr double kSignificant = 3;
// Bounds the weight of a choice at a rarely chosen position.
constexpr float kLargestCorrection = 20;

double reciprocal_rank(std::span<const float> scores, std::size_t selected) {
  double rank = 1;
  for (std::size_t row = 0; row < scores.size(); ++row) {
    rank += scores[row] > scores[selected] || (scores[row] == scores[selected] && row < selected)
                ? 1
                : 0;
  }
  return 1 / rank;
}

}  // namespace

bool Evaluation::beats_baseline() const {
  return significance > kSignificant && reciprocal_rank > baseline_reciprocal_rank;
}

void Judge::add(const List& list, std::span<const float> habit, const Prediction& learned,
                const Prediction& baseline) {
  const float likeliest = std::ranges::max(habit);
  for (const Choice& choice : list.choices) {
    const double loss = choice_loss(learned.odds, choice);
    const double baseline_loss = choice_loss(baseline.odds, choice);
    sums_.loss += loss;
    sums_.baseline_loss += baseline_loss;
    gain_by_query_[list.query] += baseline_loss - loss;
    ++choices_;

    const double correction =
        choice.feedback *
        std::min(std::exp(likeliest - habit[choice.selected]), kLargestCorrection);
    sums_.reciprocal_rank += correction * reciprocal_rank(learned.scores, choice.selected);
    sums_.baseline_reciprocal_rank +=
        correction * reciprocal_rank(baseline.scores, choice.selected);
    corrections_ += std::abs(correction);
  }
}

Evaluation Judge::verdict() const {
  // Choices for one query are not independent, so the standard error is over queries.
  double squares = 0;
  for (const auto& entry : gain_by_query_) {
    squares += entry.second * entry.second;
  }
  const double choices = std::max(choices_, 1.0);
  const double corrections = std::max(corrections_, 1e-9);
  return {sums_.loss / choices, sums_.baseline_loss / choices,
          squares > 0 ? (sums_.baseline_loss - sums_.loss) / std::sqrt(squares) : 0,
          sums_.reciprocal_rank / corrections, sums_.baseline_reciprocal_rank / corrections};
}

}  // namespace ruvector::clicks
