// The custom scan "RuVector Filter": an index scan that owns its table's conditions.
//
// Its one child is a plain Index Scan with no conditions but the index's own, and no targets. The
// node hands the child the leading conditions that have no effects, and the child returns only rows
// that pass them (scan/matching_rows.h). The node itself tests the other conditions and computes
// the targets, one row at a time as they are asked for. It stands on the row that it last returned,
// as WHERE CURRENT OF needs.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/extensible.h>
}

namespace ruvector::executor {

extern const CustomScanMethods kFilteredScan;

// What the planner tells the node, in its custom_private.
struct FilteredScanOptions {
  int conditions_without_effects;  // at the start of the plan's qual
  bool exact;                      // the answer must not depend on the search's effort
};

List* to_list(const FilteredScanOptions& options);

bool is_filtered_scan(const PlanState* node);

}  // namespace ruvector::executor
