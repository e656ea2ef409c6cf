#include "engine/gnn/training.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "engine/gnn/network.h"
#include "engine/gnn/projection.h"

namespace ruvector::gnn {
namespace {

using Eigen::Index;

// In standard errors. Chance passes this about once in a thousand trainings.
constexpr double kSignificant = 3;
// A smaller fall of the held-out loss does not renew the patience.
constexpr double kImprovement = 1e-3;
// Bounds the weight of a choice at a rarely chosen position.
constexpr float kLargestCorrection = 20;

// The learning rate of each position's own odds. It is small, so that the network gets to explain
// what it can first.
constexpr float kHabitRate = 0.001F;
// A click says little, so the weights jitter by as much as they learn. The model is their running
// mean, over about so many epochs.
constexpr float kAveragedEpochs = 1;
// The places at which a stretch of noise can start. More would repeat less, and take more memory.
constexpr std::size_t kNoiseStarts = 1 << 16;

// The choices that were made from one list.
struct List {
  std::uint32_t query;
  const std::vector<std::uint32_t>* shown;
  std::vector<const Interaction*> choices;
  Graph graph;
};

// The loss of a choice given the log-odds of each row. Adds its gradient to `gradient`.
double choice_loss(const Vector& odds, const Interaction& choice, Vector& gradient) {
  constexpr float kTiny = 1e-6F;
  Vector chances = (odds.array() - odds.maxCoeff()).exp();
  chances /= chances.sum();
  const float chance = std::clamp(chances(choice.selected), kTiny, 1 - kTiny);
  chances(choice.selected) -= 1;
  if (choice.feedback >= 0) {
    gradient += choice.feedback * chances;
    return -choice.feedback * std::log(chance);
  }
  // A bad choice says that any other row would have been better.
  gradient += choice.feedback * chance / (1 - chance) * chances;
  return choice.feedback * std::log1p(-chance);
}

class Adam {
 public:
  Adam(std::size_t size, const TrainingOptions& options)
      : options_(options), mean_(size), square_(size) {}

  void step(std::span<float> weights, std::span<const float> gradient, float scale) {
    constexpr float kMeanDecay = 0.9F;
    constexpr float kSquareDecay = 0.999F;
    constexpr float kEpsilon = 1e-8F;
    mean_power_ *= kMeanDecay;
    square_power_ *= kSquareDecay;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const float slope = gradient[i] * scale;
      mean_[i] += (1 - kMeanDecay) * (slope - mean_[i]);
      square_[i] += (1 - kSquareDecay) * (slope * slope - square_[i]);
      const float direction =
          mean_[i] / (1 - mean_power_) / (std::sqrt(square_[i] / (1 - square_power_)) + kEpsilon);
      weights[i] -= options_.learning_rate * (direction + options_.weight_decay * weights[i]);
    }
  }

 private:
  TrainingOptions options_;
  std::vector<float> mean_;
  std::vector<float> square_;
  float mean_power_ = 1;
  float square_power_ = 1;
};

class Trainer {
 public:
  Trainer(const Shape& shape, const Dataset& data, const TrainingOptions& options)
      : options_(options), random_(options.seed), model_{shape, {}, {}, {}}, network_(shape) {
    split(data);
    fit_projection(model_, data.rows, random_);
    model_.weights = moving_ = network_.initial_weights(random_);
    queries_ = project(model_, data.queries);
    rows_ = project(model_, data.rows);
    for (auto* part : {&training_, &held_out_}) {
      for (List& list : *part) {
        list.graph = Graph::nearest_neighbours(rows_of(list), shape.neighbours);
      }
    }
    fit_position_odds();
  }

  TrainingResult run(const Progress& progress) {
    TrainingResult best{model_, evaluate(), 0, choices_in(training_), choices_in(held_out_)};
    Adam adam(network_.size(), options_);
    bool going = true;
    for (std::uint32_t stale = 0;
         going && best.epochs < options_.epochs && stale < options_.patience;) {
      going = train_epoch(adam, [&] { return progress(best.epochs, best.evaluation.loss); });
      ++best.epochs;
      const Evaluation evaluation = evaluate();
      stale = evaluation.loss < best.evaluation.loss - kImprovement ? 0 : stale + 1;
      if (evaluation.loss < best.evaluation.loss) {
        best.evaluation = evaluation;
        best.model.weights = model_.weights;
      }
    }
    return best;
  }

 private:
  static std::size_t choices_in(const std::vector<List>& lists) {
    return std::accumulate(
        lists.begin(), lists.end(), std::size_t{0},
        [](std::size_t sum, const List& list) { return sum + list.choices.size(); });
  }

  // By query, so that none is on both sides.
  void split(const Dataset& data) {
    std::map<std::uint32_t, std::vector<List>> by_query;
    for (const Interaction& choice : data.interactions) {
      std::vector<List>& lists = by_query[choice.query];
      if (lists.empty() || *lists.back().shown != choice.shown) {
        lists.push_back({choice.query, &choice.shown, {}, {}});
      }
      lists.back().choices.push_back(&choice);
    }
    if (by_query.size() < 2) {
      throw std::invalid_argument(
          "training needs interactions from at least two different queries");
    }
    std::vector<std::vector<List>*> queries;
    queries.reserve(by_query.size());
    for (auto& entry : by_query) {
      queries.push_back(&entry.second);
    }
    std::shuffle(queries.begin(), queries.end(), random_);
    const auto held = std::clamp<std::size_t>(
        std::lround(options_.held_out_share * static_cast<float>(queries.size())), 1,
        queries.size() - 1);
    for (std::size_t i = 0; i < queries.size(); ++i) {
      auto& part = i < held ? held_out_ : training_;
      part.insert(part.end(), queries[i]->begin(), queries[i]->end());
    }
  }

  // How often each position was chosen, against how often an even choice would have taken it.
  void fit_position_odds() {
    std::size_t longest = 0;
    for (const auto* part : {&training_, &held_out_}) {
      for (const List& list : *part) {
        longest = std::max(longest, list.shown->size());
      }
    }
    Vector chosen = Vector::Ones(static_cast<Index>(longest));
    Vector even = chosen;
    for (const List& list : training_) {
      const auto shown = static_cast<Index>(list.shown->size());
      for (const Interaction* choice : list.choices) {
        chosen(choice->selected) += 1;
        even.head(shown).array() += 1 / static_cast<float>(shown);
      }
    }
    position_odds_ = (chosen.array() / even.array()).log();
    habit_ = position_odds_;
  }

  Matrix rows_of(const List& list) const { return rows_(*list.shown, Eigen::all); }

  Vector scores_of(const List& list, std::span<const float> weights,
                   std::span<const float> noise = {}) {
    return network_.forward(weights, queries_.row(list.query), rows_of(list), list.graph, noise);
  }

  // Keeps the encoder from learning single rows by heart. Drawing it anew for every list would cost
  // more than the network does, so it is a random stretch of one long draw.
  std::span<const float> noise_for(const List& list) {
    const std::size_t size = (list.shown->size() + 1) * model_.shape.features;
    std::normal_distribution<float> normal;
    while (noise_.size() < size + kNoiseStarts) {
      noise_.push_back(options_.noise * normal(random_));
    }
    return std::span(noise_).subspan(random_() % kNoiseStarts, size);
  }

  bool train_epoch(Adam& adam, const std::function<bool()>& go_on) {
    std::shuffle(training_.begin(), training_.end(), random_);
    std::vector<float> gradient(network_.size());
    const auto choices = static_cast<float>(choices_in(training_));
    std::size_t in_batch = 0;
    for (const List& list : training_) {
      const Vector scores = scores_of(list, moving_, noise_for(list));
      const Vector odds = scores + habit_.head(scores.size());
      Vector by_score = Vector::Zero(scores.size());
      for (const Interaction* choice : list.choices) {
        choice_loss(odds, *choice, by_score);
      }
      habit_.head(scores.size()) -= kHabitRate * by_score;
      network_.backward(moving_, list.graph, by_score, gradient);
      in_batch += list.choices.size();
      if (in_batch >= options_.batch_size || &list == &training_.back()) {
        adam.step(moving_, gradient, 1 / static_cast<float>(in_batch));
        const float share = static_cast<float>(in_batch) / (kAveragedEpochs * choices);
        std::transform(model_.weights.begin(), model_.weights.end(), moving_.begin(),
                       model_.weights.begin(),
                       [&](float mean, float now) { return mean + share * (now - mean); });
        std::fill(gradient.begin(), gradient.end(), 0.0F);
        in_batch = 0;
        if (!go_on()) {
          return false;
        }
      }
    }
    return true;
  }

  Evaluation evaluate() {
    Evaluation total;
    double corrections = 0;
    std::map<std::uint32_t, double> gain_by_query;
    for (const List& list : held_out_) {
      Vector scores = scores_of(list, model_.weights);
      const Vector position = position_odds_.head(scores.size());
      const Vector odds = scores + habit_.head(scores.size());
      for (Index rank = 0; rank < scores.size(); ++rank) {
        scores(rank) += rank_prior(model_.shape, rank);
      }
      Vector unused = Vector::Zero(scores.size());
      for (const Interaction* choice : list.choices) {
        const double loss = choice_loss(odds, *choice, unused);
        const double baseline = choice_loss(position, *choice, unused);
        total.loss += loss;
        total.baseline_loss += baseline;
        gain_by_query[list.query] += baseline - loss;

        const double correction =
            choice->feedback * std::min(std::exp(position.maxCoeff() - position(choice->selected)),
                                        kLargestCorrection);
        const auto above = (scores.array() > scores(choice->selected)).count();
        total.reciprocal_rank += correction / static_cast<double>(above + 1);
        total.baseline_reciprocal_rank += correction / (choice->selected + 1);
        corrections += std::abs(correction);
      }
    }
    // Choices for one query are not independent, so the standard error is over queries.
    double squares = 0;
    for (const auto& entry : gain_by_query) {
      squares += entry.second * entry.second;
    }
    total.significance = squares > 0 ? (total.baseline_loss - total.loss) / std::sqrt(squares) : 0;
    const auto count = static_cast<double>(choices_in(held_out_));
    total.loss /= count;
    total.baseline_loss /= count;
    total.reciprocal_rank /= std::max(corrections, 1e-9);
    total.baseline_reciprocal_rank /= std::max(corrections, 1e-9);
    return total;
  }

  TrainingOptions options_;
  std::mt19937_64 random_;
  Model model_;
  std::vector<float> moving_;  // the weights that Adam moves
  std::vector<float> noise_;
  Network network_;
  Matrix queries_;
  Matrix rows_;
  std::vector<List> training_;
  std::vector<List> held_out_;
  Vector position_odds_;
  Vector habit_;  // each position's odds, less what the network has come to explain
};

}  // namespace

bool Evaluation::beats_baseline() const {
  return significance > kSignificant && reciprocal_rank > baseline_reciprocal_rank;
}

TrainingResult train(const Shape& shape, const Dataset& data, const TrainingOptions& options,
                     const Progress& progress) {
  return Trainer(shape, data, options).run(progress);
}

}  // namespace ruvector::gnn
