// The custom scan "RuVector Filter": an index scan that owns its table's conditions.
//
// Its first child is a plain Index Scan with no conditions but the index's own, and no targets. The
// node hands the child the leading conditions that have no effects, and the child returns only rows
// that pass them (scan/matching_rows.h). The node itself tests the other conditions and computes
// the targets, one row at a time as they are asked for. It stands on the row that it last returned,
// as WHERE CURRENT OF needs.
//
// A second child, if it has one, gives a bitmap from the table's other indexes
// (scan/matches_first.h).
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/extensible.h>
}

namespace ruvector::executor {

extern const CustomScanMethods kFilteredScan;

// What the planner tells the node, in its custom_private. Its custom_exprs are two lists: the
// `conditions` and the `vector_is_null` of scan::MatchSources.
struct FilteredScanOptions {
  static FilteredScanOptions of(const List* list);
  List* to_list() const;

  bool is_minimum = false;    // of the distance, which must be exact
  bool is_rewritten = false;  // the query's order is not the distance itself
  int bitmap_rows = 0;
  int conditions_without_effects = 0;  // at the start of the plan's qual
};

bool is_filtered_scan(const PlanState* node);

}  // namespace ruvector::executor
