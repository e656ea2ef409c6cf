// What a user's choice from a list says of a ranking.
//
// Users pick from the top of a list whatever is in it. So the chance of a choice is a softmax over
// the rows that were shown, of each row's score plus the log-odds that habit gives its position.
#pragma once

#include <cstdint>
#include <span>

namespace ruvector::clicks {

struct Choice {
  std::uint32_t selected;  // among the list's rows
  float feedback;          // from -1 to 1
};

// The loss of a choice given the log-odds of each row. Adds its gradient to `gradient`, unless that
// is empty.
double choice_loss(std::span<const float> odds, const Choice& choice,
                   std::span<float> gradient = {});

}  // namespace ruvector::clicks
