#include "engine/tuning/recall_curve.h"

#include <algorithm>
#include <cmath>

namespace ruvector::tuning {
namespace {

constexpr double kStandardErrors = 2;
// As if one more query had missed half its rows. A few perfect queries prove little.
constexpr double kImaginedDeviation = 0.5;
// By so much, the recall of unseen queries may fall short of a target.
constexpr double kAllowedShortfall = 0.01;
// A step that gains less than this is not worth twice the effort.
constexpr double kNegligible = 0.002;
// In one step, no walk gets from under the first recall to within the second of the best.
constexpr double kBeforeJump = 0.97;
constexpr double kAfterJump = 0.005;

}  // namespace

double RecallTally::uncertainty() const {
  const double deviations = std::max(squares_ - sum_ * mean(), 0.0);
  return kStandardErrors * std::sqrt(deviations + kImaginedDeviation * kImaginedDeviation) /
         std::max(count_, 1U);
}

double RecallTally::assured() const {
  return mean() - std::max(uncertainty() - kAllowedShortfall, 0.0);
}

std::uint32_t EffortRange::at_step(std::size_t step) const {
  return std::min<std::uint64_t>(std::uint64_t{least} << step, most);
}

// Recall gains less with each doubling, so a straight line between two steps errs on the safe side.
std::uint32_t effort_for(double target, const RecallCurve& curve, const EffortRange& range) {
  const double best = *std::max_element(curve.begin(), curve.end());
  const double goal = std::min(target, best - kNegligible);
  const std::size_t step =
      std::find_if(curve.begin(), curve.end(), [&](double recall) { return recall >= goal; }) -
      curve.begin();
  if (step == 0 || step == curve.size() ||
      (range.may_jump && curve[step - 1] < kBeforeJump && curve[step] > best - kAfterJump)) {
    return range.at_step(step);
  }
  const double share = (goal - curve[step - 1]) / (curve[step] - curve[step - 1]);
  const double below = range.at_step(step - 1);
  return static_cast<std::uint32_t>(std::min<double>(
      std::ceil(below * std::pow(range.at_step(step) / below, share)), range.most));
}

}  // namespace ruvector::tuning
