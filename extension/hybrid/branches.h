// Runs the two branches of a hybrid search, in the caller's snapshot.
//
// A backend has one thread. So to have the engine work on both at once, the keyword branch runs
// from start to end while the vector branch's scan waits for its first answer.
#pragma once

#include <chrono>
#include <optional>
#include <vector>

#include "extension/hybrid/keyword_branch.h"

namespace ruvector::hybrid {

struct VectorBranch {
  collections::SearchTarget target;
  Oid query_type;
  Datum query;
};

struct KeywordBranch {
  KeywordTarget target;
  Datum query;
};

struct Branches {
  std::optional<VectorBranch> by_vector;
  std::optional<KeywordBranch> by_keywords;
  std::int32_t candidates;  // of each
  Jsonb* filter;            // or null
};

// For each branch that ran, what it took apart from waiting for the other.
struct BranchTimes {
  std::optional<std::chrono::nanoseconds> by_vector;
  std::optional<std::chrono::nanoseconds> by_keywords;
  bool have_overlapped = false;
};

struct Findings {
  std::vector<fusion::Candidate> candidates;
  BranchTimes times;
};

Findings run(const Branches& branches);

}  // namespace ruvector::hybrid
