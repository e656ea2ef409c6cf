// The nearest rows that are visible and pass the scan's conditions.
//
// A row that a walk passed over cannot be returned after a further one. So the scan collects a
// whole batch of matches before it returns the first. If the walks cannot fill the batch, it has
// returned nothing of it yet, and fills it again with an exact search. Nothing above the scan can
// tell that it looked ahead, since it only read the heap and tested conditions that have no
// effects.
//
// Every decision here counts rows and not time, so the same query gives the same sequence.
#pragma once

#include <optional>
#include <vector>

#include "extension/scan/heap_prefetch.h"
#include "extension/scan/heap_test.h"
#include "extension/scan/nearest_rows.h"
#include "extension/scan/strategy.h"

namespace ruvector::scan {

class MatchingRows {
 public:
  MatchingRows(NearestRows& rows, const HeapTest& test, const LookAhead& look_ahead)
      : rows_(rows), test_(test), look_ahead_(look_ahead), prefetch_(test.scan->heapRelation) {}

  std::optional<engine::Hit> next();

 private:
  void fill_batch();
  void start_batch_over(const engine::Cursor& start);
  bool passes(const engine::Hit& hit);
  bool node_above_can_start_over() const;

  NearestRows& rows_;
  HeapTest test_;
  LookAhead look_ahead_;
  HeapPrefetch prefetch_;
  std::vector<engine::Hit> batch_;
  std::size_t position_ = 0;
  // The rows of this batch's walks that failed the test, so that an exact search can skip them.
  std::vector<engine::Hit> rejected_;
  std::size_t rejected_passed_ = 0;
  bool has_started_over_ = false;
  bool may_have_lost_rows_ = false;  // before a row that has been returned
  bool ended_ = false;
};

}  // namespace ruvector::scan
