// Keeps a LIMIT from coming back short.
//
// A scan leaves out the rows that its walk passed over. That costs a query nothing but recall as
// long as other rows take their place, and a scan that the planner expects to run dry is exact from
// the start. But the planner can be wrong. So the LIMIT holds its rows back until it has them all,
// and if its input ends first, it starts over with exact scans.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace ruvector::planner {

// `scans` are the ScanPlans under the node. Its consumer must be one that takes all its rows.
void ensure_full_count(LimitState* limit, List* scans);

}  // namespace ruvector::planner
