// Conditions that reject every row beyond some distance, and so end a scan there.
//
// Such a condition compares a form of the distance (distance_forms.h) with a value. Its operands
// may be parameters, so the distance is worked out when the scan starts. The condition itself still
// decides about each row, so the result only has to be no less than the true bound.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace ruvector::scan {

// Those of the conditions that may be bounds, compiled for `node`.
List* compile_bounds(List* conditions, const OpExpr* order_by, PlanState* node);

// Infinity if none of them bounds the distance to `query`, and its negative if one cannot hold.
double max_distance(List* bounds, NullableDatum query, ExprContext* context);

}  // namespace ruvector::scan
