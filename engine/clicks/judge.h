// Compares a learned ranking with the one that it would replace, on choices held out of training.
#pragma once

#include <map>
#include <span>

#include "engine/clicks/linear_fit.h"

namespace ruvector::clicks {

struct Evaluation {
  double loss = 0;
  double baseline_loss = 0;
  double significance = 0;  // the difference of the two, in standard errors
  // Mean reciprocal rank of the chosen row, each choice weighted against its position's odds.
  double reciprocal_rank = 0;
  double baseline_reciprocal_rank = 0;

  bool beats_baseline() const;
};

// For each row of a list.
struct Prediction {
  std::span<const float> scores;  // by which it is ranked; of equals, the earlier row comes first
  std::span<const float> odds;    // the log-odds of being chosen where it was shown
};

class Judge {
 public:
  // `habit` is the best estimate of each row's position's part in its odds.
  void add(const List& list, std::span<const float> habit, const Prediction& learned,
           const Prediction& baseline);

  Evaluation verdict() const;

 private:
  Evaluation sums_;
  double choices_ = 0;
  double corrections_ = 0;
  std::map<std::uint32_t, double> gain_by_query_;
};

}  // namespace ruvector::clicks
