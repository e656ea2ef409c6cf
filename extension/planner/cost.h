// The access methods' cost estimate.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

void estimate_cost(PlannerInfo* root, IndexPath* path, double loop_count, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages);

// Of a request to the engine that ranks so many rows.
Cost exact_search_cost(double rows);

// What a sort pays to fetch so many vectors from TOAST, which the planner leaves out.
Cost detoasting_cost(const IndexOptInfo* index, double rows);

// False for a path that was priced so that it is never chosen.
bool is_usable(const Path* path);

}  // namespace ruvector::planner
