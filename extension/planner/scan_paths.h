// The ordered paths of one table.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// Offers each of our indexes for an ORDER BY that begins with its distance and has further keys.
// PostgreSQL then sorts the ties.
void add_leading_key_paths(PlannerInfo* root, RelOptInfo* table);

// Gives each ordered scan of ours its table's conditions (executor/filtered_scan.h), and prices
// every page of a result as the first.
void adjust_scan_paths(PlannerInfo* root, RelOptInfo* table);

bool is_vector_scan(const Path* path);
bool is_filtered_scan(const Path* path);

}  // namespace ruvector::planner
