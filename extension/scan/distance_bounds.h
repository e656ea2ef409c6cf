// Conditions that reject every row beyond some distance, and so end a scan there.
//
// Such a condition compares a form of the distance (distance_forms.h) with a value. Its operands
// may be parameters, so the distance is worked out when the scan starts. The condition itself still
// decides about each row, so the result only has to be no less than the true bound.
#pragma once

#include "extension/scan/distance_forms.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace ruvector::scan {

// Of a form of the distance with a value that is the same for all rows.
struct Comparison {
  DistanceForm form;
  Node* value;
  bool is_upper;  // the form must be below the value, and else above it
};

std::optional<Comparison> comparison_in(Node* condition, const IndexDistance& distance);

// Those of the conditions that may be bounds, compiled for `node`.
List* compile_bounds(List* conditions, const OpExpr* order_by, PlanState* node);

// Infinity if none of them bounds the distance to `query`, and its negative if one cannot hold.
double max_distance(List* bounds, NullableDatum query, ExprContext* context);

}  // namespace ruvector::scan
