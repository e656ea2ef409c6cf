// Tells the pull of a position from the merit of the rows that stand in it.
//
// The top of a list is chosen often both from habit and because the better rows are there, so a
// count of choices overstates the habit. But a position holds a good row in one list and a poor one
// in the next. Fitting the positions' odds together with weights for the rows' features, by maximum
// likelihood, uses that to separate the two.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "engine/clicks/choice.h"

namespace ruvector::clicks {

struct List {
  std::uint32_t query;                   // equal queries have the same number
  std::vector<std::uint16_t> positions;  // at which each row was shown, from 0; at least two
  std::vector<float> features;           // of each row, end to end
  std::vector<Choice> choices;
};

struct LinearFit {
  std::vector<float> weights;
  std::vector<float> habit;  // the log-odds of each position, with 0 for the first

  // For each row of a list.
  std::vector<float> scores(const List& list) const;
  std::vector<float> habit_in(const List& list) const;
  std::vector<float> odds(const List& list) const;  // the sum of the two
};

struct LinearProblem {
  std::vector<const List*> lists;
  std::size_t positions;  // more than any that the fit will be asked about
  // For each feature, the weight that holds until choices show otherwise.
  std::vector<float> usual_weights;
};

// Calls `meanwhile`, which may throw, now and then.
LinearFit fit_linear(const LinearProblem& problem, const std::function<void()>& meanwhile);

}  // namespace ruvector::clicks
