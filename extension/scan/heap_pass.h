// One pass in page order over a table's heap, or over a set of its rows, for the rows that are
// visible and pass the plan's MatchSources::conditions.
//
// It uses the slot of the scan's node. Keep it only for the length of a call.
#pragma once

#include <array>
#include <optional>

#include "extension/scan/row_set.h"
#include "extension/scan/scan_plan.h"

extern "C" {
#include <access/htup_details.h>
#include <access/relscan.h>
}

namespace ruvector::scan {

class HeapPass {
 public:
  // With no `rows`, the whole heap. `last_test`, if any, is tested after the conditions.
  HeapPass(IndexScanDesc scan, ScanPlan& plan, const RowSet* rows, ExprState* last_test = nullptr);
  HeapPass(const HeapPass&) = delete;
  HeapPass& operator=(const HeapPass&) = delete;
  ~HeapPass();

  // The TID that an index has for the next match, which is that of the root of its HOT chain.
  std::optional<ItemPointerData> next();

 private:
  // These raise PostgreSQL's errors.
  bool read_row();
  void begin_pages();
  bool row_matches() const;
  ItemPointerData root_of_row();

  IndexScanDesc scan_;
  ScanPlan& plan_;
  ExprState* last_test_;
  TupleTableSlot* row_;
  bool is_whole_heap_;
  std::span<const engine::Tid> rest_;
  TableScanDesc pages_ = nullptr;
  bool is_in_pages_ = false;
  BlockNumber roots_block_ = InvalidBlockNumber;
  std::array<OffsetNumber, MaxHeapTuplesPerPage> roots_{};
};

}  // namespace ruvector::scan
