// The places where a scan node's expressions repeat its ORDER BY distance.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace ruvector::planner {

// The float8 beyond which the node's WHERE clause rejects every row, or null if it has no such
// bound. Understands `distance < x` and `1 - distance > x`, with <=, and either way round.
ExprState* distance_bound(IndexScanState* node);

// Makes the node's targets and WHERE clause read the distance that the index returned, which has
// the same bits, rather than fetch the vector from TOAST and compute it again.
void use_index_distance(IndexScanState* node);

}  // namespace ruvector::planner
