// What a sample finds, and which of its findings is to blame for a low cut.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "engine/integrity/contracted_graph.h"
#include "engine/integrity/names.h"

namespace ruvector::integrity {

// An edge, and what is wrong if it is to blame.
struct Finding {
  Edge edge;
  Problem problem;
  std::string explanation;
  // The statement that mends it, if there is one. It is a pattern for SQL's format(), whose first
  // argument is the index and whose second is the table.
  std::string fix = {};
  std::vector<Remedy> remedies = {};  // the likeliest to help first
  // What the routes beside this edge carry. An edge that is weak by nature, as a way around another
  // is, has 1 here and so is never to blame.
  double beside = 0;
  bool is_advisory = false;  // no operation would make it worse

  double health() const { return std::min(edge.capacity + beside, 1.0); }
};

using Findings = std::vector<Finding>;

ContractedGraph graph_of(std::span<const Finding> findings);

// The minimum cut, with the witness that is to blame first.
Cut diagnose(std::span<const Finding> findings);

// The least health of the findings that have this problem, or 1.
double health_for(Problem problem, std::span<const Finding> findings);

}  // namespace ruvector::integrity
