// Finds the rows that may pass a scan's conditions without the vector index, so that the engine has
// to rank only those, and says when that is worth its cost.
//
// There are two steps, and either can be skipped. The bitmap of the table's other indexes is cheap
// and may hold too many rows. A pass over the heap, or over the bitmap's rows, tests each.
//
// Each is taken once the search has spent a part of what the step costs. So however wrong an
// estimate is, a scan takes not much longer than the better way would have.
#pragma once

#include <optional>
#include <vector>

#include "extension/scan/row_set.h"
#include "extension/scan/scan_plan.h"
#include "extension/scan/way_costs.h"

namespace ruvector::scan {

// What a search has done so far, and is about to do.
struct Progress {
  std::uint64_t accepted;  // rows, since the last step
  std::uint64_t rejected;
  std::uint64_t walk_depth;  // of a walk that it is about to start, or 0
  bool starts_exact_search;
  std::uint32_t fetch;  // the rows that it is about to ask for, or 0
};

class MatchesFirst {
 public:
  MatchesFirst(IndexScanDesc scan, ScanPlan& plan, const pages::Metapage& meta, bool may_read_heap);

  bool is_due(const Progress& progress) const;

  // Takes the next step. False if it found too many rows to keep.
  bool take_step();

  // Valid until the next step.
  std::span<const engine::Tid> rows() const { return rows_->tids(); }

  bool can_read_table() const;

  // The matches whose vector is NULL, or under a NULL query all of them.
  std::optional<engine::Tid> next_with_null_distance(bool null_query);

 private:
  bool bitmap_is_due(const Progress& progress) const;
  bool pass_is_due(const Progress& progress) const;
  RowSet pass_over_heap();

  IndexScanDesc scan_;
  ScanPlan& plan_;
  double index_rows_;
  WayCosts costs_;
  bool has_bitmap_left_;
  bool has_pass_left_;
  std::optional<RowSet> rows_;
  double rows_to_pass_;

  std::vector<engine::Tid> null_rows_;  // the last first
  BlockNumber next_null_block_ = 0;
  std::size_t null_batch_;
};

}  // namespace ruvector::scan
