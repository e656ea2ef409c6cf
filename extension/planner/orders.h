// Orders that an index can serve although PostgreSQL does not see it.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// Adds paths for an ORDER BY whose first key is an index's distance and that has further keys, by
// which PostgreSQL then sorts the ties. Also for one whose first key rises or falls with the
// distance, such as `1 - distance DESC`.
void add_ordered_paths(PlannerInfo* root, RelOptInfo* table);

// For a condition such as `body <&> q < 0`, whatever the query's order.
void add_bounded_paths(PlannerInfo* root, RelOptInfo* table);

}  // namespace ruvector::planner
