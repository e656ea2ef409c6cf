// Asks PostgreSQL for index paths that it has not made, or has not kept, by itself.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

bool is_our_index(const IndexOptInfo* index);
// For one of ours.
bool has_keywords(const IndexOptInfo* index);

// Whether it is an ordered scan of one of ours.
bool is_search(const Path* path);

// The paths that `table` would have with only these indexes and with `order` as the query's, apart
// from any join. They are not added to the table's.
List* index_paths(PlannerInfo* root, RelOptInfo* table, List* indexes, List* order);

// The cheapest way to a bitmap of the table's matches from its other indexes, or null.
BitmapHeapPath* cheapest_bitmap(PlannerInfo* root, RelOptInfo* table);

}  // namespace ruvector::planner
