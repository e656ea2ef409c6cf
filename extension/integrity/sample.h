// A sample: a collection's contracted graph, measured.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "engine/integrity/contracted_graph.h"
#include "engine/integrity/names.h"

#include "extension/collections/collection.h"

namespace ruvector::integrity {

// An edge, and what is wrong if it is the weakest.
struct Finding {
  Edge edge;
  Problem problem;
  std::string explanation;
};

// 1 while a load is within what is healthy, and then in inverse proportion.
inline double capacity_under(double load, double healthy) {
  return load <= healthy ? 1 : healthy / load;
}

// Counters whose rise since the sample before gives an error rate.
struct Tally {
  std::int64_t requests = 0;
  std::int64_t errors = 0;
};

struct Sample {
  std::vector<Finding> findings;
  Tally tally;
};

enum class Loading { if_loaded, load };

// Reads only, so it works on a standby.
Sample take_sample(const collections::Collection& collection, const Tally& before, Loading loading);

// The part of it that looks at rows. Throws client::EngineUnavailable.
void sample_regions(Relation table, Relation index, double fragmentation, bool may_search,
                    std::vector<Finding>& findings);

}  // namespace ruvector::integrity
