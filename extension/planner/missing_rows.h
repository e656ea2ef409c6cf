// An index leaves out NULL vectors, and under cosine distance zero vectors. A sort keeps them,
// last.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// Whether the query is expected to get as far as rows that the path's index leaves out.
bool would_miss_rows(PlannerInfo* root, const IndexPath* path, bool leaves_out_zero_vectors);

}  // namespace ruvector::planner
