#include "engine/clicks/choice.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Core>

namespace ruvector::clicks {

double choice_loss(std::span<const float> odds, const Choice& choice, std::span<float> gradient) {
  constexpr float kTiny = 1e-6F;
  const Eigen::Map<const Eigen::ArrayXf> given(odds.data(), std::ssize(odds));
  Eigen::ArrayXf chances = (given - given.maxCoeff()).exp();
  chances /= chances.sum();
  const float chance = std::clamp(chances(choice.selected), kTiny, 1 - kTiny);
  // A bad choice says that any other row would have been better.
  const bool is_bad = choice.feedback < 0;
  if (!gradient.empty()) {
    chances(choice.selected) -= 1;
    Eigen::Map<Eigen::ArrayXf>(gradient.data(), std::ssize(gradient)) +=
        choice.feedback * (is_bad ? chance / (1 - chance) : 1) * chances;
  }
  return is_bad ? choice.feedback * std::log1p(-chance) : -choice.feedback * std::log(chance);
}

}  // namespace ruvector::clicks
