// The health of a table that is no collection, which is that of its weakest index. Include this
// first, as boundary/json.h asks.
#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "extension/integrity/report.h"

#include "extension/collections/subject.h"
#include "extension/integrity/sample.h"

namespace ruvector::integrity {

struct WeakestIndex {
  Oid index = InvalidOid;
  Oid table = InvalidOid;
  double lambda = INFINITY;
  Sample sample;
};

// The status of a table, or of one tenant in it. The keys of `further` are added, or replace
// others.
std::string status_text(const std::string& name, const std::optional<std::string>& tenant,
                        State state, const WeakestIndex& weakest, const Report& report,
                        const pg::Json& further);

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
