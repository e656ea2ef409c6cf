// The places where a scan node's expressions repeat its ORDER BY distance.
#pragma once

#include "extension/scan/scan_plan.h"

namespace ruvector::executor {

// The expressions, changed to read the distance that the index returned, which has the same bits,
// rather than fetch the vector from TOAST and compute it again. The list itself if it has no use
// for the distance.
//
// They read it as a CoerceToDomainValue, which outside a domain's constraint is the ExprContext's
// domainValue_datum. The scan puts each row's distance there.
List* with_index_distance(List* expressions, const scan::ScanPlan& plan);

// Compiles the targets of the plan's owner again.
void project_with(List* targets, const scan::ScanPlan& plan);

}  // namespace ruvector::executor
