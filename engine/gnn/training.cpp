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

// A smaller fall of the held-out loss does not renew the patience.
constexpr double kImprovement = 1e-3;
// A click says little, so the weights jitter by as much as they learn. The model is their running
// mean, over about so many epochs.
constexpr float kAveragedEpochs = 1;
// The places at which a stretch of noise can start. More would repeat less, and take more memory.
constexpr std::size_t kNoiseStarts = 1 << 16;

// The choices that were made from one list, whose features are its measures.
struct List : clicks::List {
  const std::vector<std::uint32_t>* rows;
  Graph graph;
  std::vector<float> habit;
  std::vector<float> baseline_odds;  // by position and the order of distance alone
};

std::size_t choices_in(const std::vector<const List*>& lists) {
  return std::accumulate(
      lists.begin(), lists.end(), std::size_t{0},
      [](std::size_t sum, const List* list) { return sum + list->choices.size(); });
}

std::span<float> span_of(Vector& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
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

// One of the networks in training.
struct Learner {
  std::vector<float> moving;   // the weights that Adam moves
  std::vector<float> weights;  // their running mean
  Adam adam;
  std::vector<const List*> training = {};
  std::vector<const List*> judged = {};  // held out, and by no earlier learner
};

class Trainer {
 public:
  Trainer(const Shape& shape, const Dataset& data, const TrainingOptions& options,
          const Progress& progress)
      : options_(options),
        progress_(progress),
        random_(options.seed),
        model_{shape, {}, {}, {}},
        network_(shape) {
    fit_projection(model_, data.rows, random_);
    queries_ = project(model_, data.queries);
    rows_ = project(model_, data.rows);
    make_lists(data);
    split();
    fit_habit();
  }

  TrainingResult run() {
    TrainingResult best{model(), evaluate()};
    for (const Learner& learner : learners_) {
      best.validation_samples += choices_in(learner.judged);
    }
    bool going = true;
    for (std::uint32_t stale = 0;
         going && best.epochs < options_.epochs && stale < options_.patience;) {
      going = std::ranges::all_of(learners_, [&](Learner& learner) {
        return train_epoch(learner, [&] { return progress_(best.epochs, best.evaluation.loss); });
      });
      ++best.epochs;
      const clicks::Evaluation evaluation = evaluate();
      stale = evaluation.loss < best.evaluation.loss - kImprovement ? 0 : stale + 1;
      if (evaluation.loss < best.evaluation.loss) {
        best.evaluation = evaluation;
        best.model = model();
      }
    }
    return best;
  }

 private:
  Model model() const {
    Model whole = model_;
    for (const Learner& learner : learners_) {
      whole.weights.insert(whole.weights.end(), learner.weights.begin(), learner.weights.end());
    }
    return whole;
  }

  void make_lists(const Dataset& data) {
    std::map<std::uint32_t, std::size_t> last_of_query;
    for (const Interaction& shown : data.interactions) {
      const auto [last, is_first] = last_of_query.emplace(shown.query, 0);
      if (is_first || *lists_[last->second].rows != shown.rows ||
          lists_[last->second].positions != shown.positions) {
        progress_(0, std::nullopt);
        const Matrix rows = rows_(shown.rows, Eigen::all);
        const Matrix measures = measures_of(queries_.row(shown.query), rows);
        last->second = lists_.size();
        lists_.push_back({{shown.query,
                           shown.positions,
                           {measures.data(), measures.data() + measures.size()},
                           {}},
                          &shown.rows,
                          Graph::nearest_neighbours(rows, model_.shape.neighbours),
                          {},
                          {}});
      }
      lists_[last->second].choices.push_back(shown.choice);
    }
  }

  // By query, so that none is on both sides. The queries stand in a circle, and each learner holds
  // out the stretch after the last one's.
  void split() {
    std::map<std::uint32_t, std::vector<const List*>> by_query;
    for (const List& list : lists_) {
      by_query[list.query].push_back(&list);
    }
    if (by_query.size() < 2) {
      throw std::invalid_argument(
          "training needs interactions from at least two different queries");
    }
    std::vector<const std::vector<const List*>*> queries;
    queries.reserve(by_query.size());
    for (const auto& entry : by_query) {
      queries.push_back(&entry.second);
    }
    std::shuffle(queries.begin(), queries.end(), random_);
    const auto held = std::clamp<std::size_t>(
        std::lround(options_.held_out_share * static_cast<float>(queries.size())), 1,
        queries.size() - 1);
    for (std::size_t first = 0; learners_.size() < options_.networks; first += held) {
      const std::vector<float> weights = network_.initial_weights(random_);
      Learner& learner =
          learners_.emplace_back(Learner{weights, weights, {weights.size(), options_}});
      for (std::size_t i = 0; i < queries.size(); ++i) {
        if (i >= held || first + i < queries.size()) {
          const std::vector<const List*>& lists = *queries[(first + i) % queries.size()];
          auto& part = i < held ? learner.judged : learner.training;
          part.insert(part.end(), lists.begin(), lists.end());
        }
      }
    }
  }

  void fit_habit() {
    std::vector<clicks::List> by_rank(lists_.begin(), lists_.end());
    clicks::LinearProblem measured{
        {}, 0, std::vector<float>(lists_[0].features.size() / lists_[0].rows->size())};
    clicks::LinearProblem ranked{{}, 0, {0}};
    for (std::size_t i = 0; i < lists_.size(); ++i) {
      by_rank[i].features.resize(lists_[i].rows->size());
      for (std::size_t rank = 0; rank < by_rank[i].features.size(); ++rank) {
        by_rank[i].features[rank] = std::log1p(static_cast<float>(rank));
      }
      measured.lists.push_back(&lists_[i]);
      ranked.lists.push_back(&by_rank[i]);
      ranked.positions = measured.positions =
          std::max<std::size_t>(measured.positions, std::ranges::max(lists_[i].positions) + 1);
    }
    const auto meanwhile = [&] { progress_(0, std::nullopt); };
    const clicks::LinearFit fit = clicks::fit_linear(measured, meanwhile);
    const clicks::LinearFit baseline = clicks::fit_linear(ranked, meanwhile);
    for (std::size_t i = 0; i < lists_.size(); ++i) {
      lists_[i].habit = fit.habit_in(lists_[i]);
      lists_[i].baseline_odds = baseline.odds(by_rank[i]);
    }
  }

  Vector scores_of(const List& list, std::span<const float> weights,
                   std::span<const float> noise = {}) {
    const auto count = std::ssize(*list.rows);
    return network_.forward(weights, queries_.row(list.query), rows_(*list.rows, Eigen::all),
                            Block{0, count, std::ssize(list.features) / count}.in(list.features),
                            list.graph, noise);
  }

  static Vector odds_in(const List& list, const Vector& scores) {
    return scores + Eigen::Map<const Vector>(list.habit.data(), scores.size());
  }

  // Keeps the encoder from learning single rows by heart. Drawing it anew for every list would cost
  // more than the network does, so it is a random stretch of one long draw.
  std::span<const float> noise_for(const List& list) {
    const std::size_t size = (list.rows->size() + 1) * model_.shape.features;
    std::normal_distribution<float> normal;
    while (noise_.size() < size + kNoiseStarts) {
      noise_.push_back(options_.noise * normal(random_));
    }
    return std::span(noise_).subspan(random_() % kNoiseStarts, size);
  }

  bool train_epoch(Learner& learner, const std::function<bool()>& go_on) {
    std::shuffle(learner.training.begin(), learner.training.end(), random_);
    std::vector<float> gradient(network_.size());
    const auto choices = static_cast<float>(choices_in(learner.training));
    std::size_t in_batch = 0;
    for (const List* list : learner.training) {
      Vector odds = odds_in(*list, scores_of(*list, learner.moving, noise_for(*list)));
      Vector by_score = Vector::Zero(odds.size());
      for (const clicks::Choice& choice : list->choices) {
        clicks::choice_loss(span_of(odds), choice, span_of(by_score));
      }
      network_.backward(learner.moving, list->graph, by_score, gradient);
      in_batch += list->choices.size();
      if (in_batch >= options_.batch_size || list == learner.training.back()) {
        learner.adam.step(learner.moving, gradient, 1 / static_cast<float>(in_batch));
        const float share = static_cast<float>(in_batch) / (kAveragedEpochs * choices);
        std::ranges::transform(learner.weights, learner.moving, learner.weights.begin(),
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

  clicks::Evaluation evaluate() {
    clicks::Judge judge;
    for (const Learner& learner : learners_) {
      for (const List* list : learner.judged) {
        Vector scores = scores_of(*list, learner.weights);
        Vector odds = odds_in(*list, scores);
        Vector by_distance(scores.size());
        for (Index rank = 0; rank < scores.size(); ++rank) {
          by_distance(rank) = rank_prior(model_.shape, rank);
        }
        scores += by_distance;
        judge.add(*list, list->habit, {span_of(scores), span_of(odds)},
                  {span_of(by_distance), list->baseline_odds});
      }
    }
    return judge.verdict();
  }

  TrainingOptions options_;
  const Progress& progress_;
  std::mt19937_64 random_;
  Model model_;  // without weights
  std::vector<float> noise_;
  Network network_;
  Matrix queries_;
  Matrix rows_;
  std::vector<List> lists_;
  std::vector<Learner> learners_;
};

}  // namespace

TrainingResult train(const Shape& shape, const Dataset& data, const TrainingOptions& options,
                     const Progress& progress) {
  return Trainer(shape, data, options, progress).run();
}

}  // namespace ruvector::gnn
