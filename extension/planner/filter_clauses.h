// Conditions on filter columns that the planner does not offer to an ordered scan by itself.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// Adds to the path's index clauses `flag` and `NOT flag`, which PostgreSQL 15 matches only with its
// own operator families, and `column = ANY (...)`, which before 17 it keeps from any column but the
// first, as that would upset the order of a B-tree.
void adopt_filter_clauses(PlannerInfo* root, IndexPath* path);

}  // namespace ruvector::planner
