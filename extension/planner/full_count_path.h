// Where the node of executor/full_count.h goes.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// Changes the finished paths of one level of a query.
void keep_full_count(PlannerInfo* root, RelOptInfo* result);

}  // namespace ruvector::planner
