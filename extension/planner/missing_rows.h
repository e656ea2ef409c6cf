// An index leaves out NULL vectors, and under cosine distance zero vectors. A sort keeps them,
// last.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// Whether a row that passes the table's conditions may have a NULL vector.
bool may_have_null_vectors(PlannerInfo* root, const IndexOptInfo* index);

// Whether the index would leave such a row out. One of keywords has them, last.
bool may_leave_out_nulls(PlannerInfo* root, const IndexOptInfo* index);

// `vector IS NULL`.
Expr* test_for_null(const IndexOptInfo* index);

// Whether the query is expected to get as far as rows that the path's index leaves out.
bool would_miss_rows(PlannerInfo* root, const IndexPath* path, bool leaves_out_zero_vectors);

}  // namespace ruvector::planner
