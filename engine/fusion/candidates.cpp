#include "engine/fusion/candidates.h"

#include <algorithm>
#include <limits>
#include <tuple>

namespace ruvector::fusion {
namespace {

// An inner product can overflow, and infinity cannot be scaled.
double finite(double score) {
  constexpr double kLargest = std::numeric_limits<float>::max();
  return std::clamp(score, -kLargest, kLargest);
}

void add_branch(std::vector<Found>& found, Placing Candidate::*branch,
                std::vector<Candidate>& candidates) {
  std::ranges::sort(found, [](const Found& a, const Found& b) {
    return std::tie(b.score, a.row) < std::tie(a.score, b.row);
  });
  std::uint32_t rank = 0;
  for (const auto& [row, score] : found) {
    const double worst = finite(found.back().score);
    const double range = finite(found.front().score) - worst;
    Candidate& candidate = candidates.emplace_back(Candidate{row, {}, {}});
    candidate.*branch = {++rank, score, range > 0 ? (finite(score) - worst) / range : 1};
  }
}

}  // namespace

std::vector<Candidate> join(std::vector<Found> by_vector, std::vector<Found> by_keywords) {
  std::vector<Candidate> all;
  all.reserve(by_vector.size() + by_keywords.size());
  add_branch(by_vector, &Candidate::by_vector, all);
  add_branch(by_keywords, &Candidate::by_keywords, all);
  std::ranges::stable_sort(all, {}, &Candidate::row);

  std::vector<Candidate> joined;
  joined.reserve(all.size());
  for (const Candidate& candidate : all) {
    if (!joined.empty() && joined.back().row == candidate.row) {
      joined.back().by_keywords = candidate.by_keywords;
    } else {
      joined.push_back(candidate);
    }
  }
  return joined;
}

double reciprocal_rank(const Placing& placing, double rrf_k) {
  return placing.rank == 0 ? 0 : 1 / (rrf_k + placing.rank);
}

double rrf_score(const Candidate& candidate, double rrf_k) {
  return reciprocal_rank(candidate.by_vector, rrf_k) +
         reciprocal_rank(candidate.by_keywords, rrf_k);
}

double linear_score(const Candidate& candidate, double alpha) {
  return alpha * candidate.by_vector.scaled + (1 - alpha) * candidate.by_keywords.scaled;
}

}  // namespace ruvector::fusion
