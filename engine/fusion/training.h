// Learning a fusion from the choices that users made.
#pragma once

#include <functional>
#include <span>

#include "engine/clicks/judge.h"
#include "engine/fusion/model.h"

namespace ruvector::fusion {

struct TrainingResult {
  Model model;
  // Against reciprocal rank fusion. The model is cheap to fit, so each query is held out in turn.
  clicks::Evaluation evaluation;
};

// The lists' features are those of features_of(). Calls `meanwhile`, which may throw, now and then.
TrainingResult train(std::span<const clicks::List> lists, const std::function<void()>& meanwhile);

}  // namespace ruvector::fusion
