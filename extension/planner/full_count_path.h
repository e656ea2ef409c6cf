// What a LIMIT over a join or a merge of vector scans gets: the node of executor/full_count.h, or a
// sort where that is the safer plan.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// Changes the finished paths of one level of a query.
void keep_full_count(PlannerInfo* root, RelOptInfo* result);

}  // namespace ruvector::planner
