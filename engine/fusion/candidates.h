// The rows that the two branches of a hybrid search have found, and the fixed ways to score them.
#pragma once

#include <compare>
#include <cstdint>
#include <vector>

#include "engine/rows/slot.h"

namespace ruvector::fusion {

struct RowId {
  std::uint32_t table;
  engine::Tid tid;

  auto operator<=>(const RowId&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm
};

struct Found {
  RowId row;
  double score;  // higher is better, and never NaN
};

// What one branch says of a row. All is 0 if it did not rank the row.
struct Placing {
  std::uint32_t rank = 0;  // from 1
  double score = 0;
  double scaled = 0;  // from 0 for the branch's worst score to 1 for its best
};

struct Candidate {
  RowId row;
  Placing by_vector;
  Placing by_keywords;
};

// Each row once, in order of RowId. Rows of equal score are ranked in that order too, so that the
// plan that found them makes no difference.
std::vector<Candidate> join(std::vector<Found> by_vector, std::vector<Found> by_keywords);

// The constant of Cormack, Clarke and Büttcher's paper on reciprocal rank fusion.
constexpr int kUsualRrfK = 60;

double reciprocal_rank(const Placing& placing, double rrf_k);
double rrf_score(const Candidate& candidate, double rrf_k);
double linear_score(const Candidate& candidate, double alpha);

}  // namespace ruvector::fusion
