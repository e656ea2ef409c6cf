// The path and the plan of executor/filtered_scan.h.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// Gives each ordered scan of ours its table's conditions, and prices every page of a result as the
// first.
void adjust_scan_paths(PlannerInfo* root, RelOptInfo* table);

// Whether the scan may look for its matches in the table.
bool may_find_matches_first(PlannerInfo* root, const IndexPath* scan);

// A path in the order of `key`, which follows the distance that `scan` is ordered by. With a null
// key it has no order.
Path* rewritten_path(PlannerInfo* root, IndexPath* scan, PathKey* key);

// The index scan of such a path, or null if the path is of another kind.
IndexPath* scan_of_filtered(const Path* path);

}  // namespace ruvector::planner
