// The health of a table that is no collection, which is that of its weakest index.
#pragma once

#include <string>

#include "extension/collections/subject.h"
#include "extension/integrity/sample.h"

namespace ruvector::integrity {

struct TableHealth {
  State state;
  // JSON texts. The status has the keys that a collection's has, and `index`.
  std::string status;
  std::string graph;
  std::string outcomes;  // as rows of ruvector.healing_outcomes
  std::string graph_dot;
};

// Takes a sample of each index. It counts towards their states if `is_trusted`.
TableHealth health_of(const collections::Subject& subject, Sampling sampling, bool is_trusted);

}  // namespace ruvector::integrity
