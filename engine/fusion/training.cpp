#include "engine/fusion/training.h"

#include <algorithm>

namespace ruvector::fusion {
namespace {

using clicks::LinearFit;
using clicks::List;

// More would judge a model that has seen nearly all the choices, and take longer.
constexpr std::uint32_t kFolds = 5;

}  // namespace

TrainingResult train(std::span<const List> lists, const std::function<void()>& meanwhile) {
  const Features usual = Model::like_rrf().weights;
  const LinearFit rrf{{usual.begin(), usual.end()}, {}};
  // The baseline knows the habit too, and how much a row's score under rrf tells of a choice.
  std::vector<List> by_rrf(lists.begin(), lists.end());
  std::size_t positions = 0;
  for (List& list : by_rrf) {
    list.features = rrf.scores(list);
    positions = std::max<std::size_t>(positions, std::ranges::max(list.positions) + 1);
  }
  const auto fit = [&](std::span<const List> all, std::vector<float> weights,
                       std::uint32_t held_out) {
    clicks::LinearProblem problem{{}, positions, std::move(weights)};
    for (const List& list : all) {
      if (list.query % kFolds != held_out) {
        problem.lists.push_back(&list);
      }
    }
    return clicks::fit_linear(problem, meanwhile);
  };

  clicks::Judge judge;
  for (std::uint32_t fold = 0; fold < kFolds; ++fold) {
    const LinearFit learned = fit(lists, rrf.weights, fold);
    const LinearFit baseline = fit(by_rrf, {1}, fold);
    for (std::size_t i = 0; i < lists.size(); ++i) {
      if (const List& list = lists[i]; list.query % kFolds == fold) {
        judge.add(list, learned.habit_in(list), {learned.scores(list), learned.odds(list)},
                  {by_rrf[i].features, baseline.odds(by_rrf[i])});
      }
    }
  }
  TrainingResult result{{}, judge.verdict()};
  std::ranges::copy(fit(lists, rrf.weights, kFolds).weights, result.model.weights.begin());
  return result;
}

}  // namespace ruvector::fusion
