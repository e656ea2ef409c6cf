// The nearest rows that are visible and pass the scan's conditions.
//
// A row that a walk passed over cannot be returned after a further one. So the scan collects a
// whole batch of matches before it returns the first. If the walks cannot fill the batch, it has
// returned nothing of it yet, and fills it again with an exact search: of the whole index, or of
// the rows that matches_first.h has found. Nothing above the scan can tell that it looked ahead,
// since it only read the table and tested conditions that have no effects.
//
// Every decision here counts rows and not time, so the same query gives the same sequence.
#pragma once

#include <optional>
#include <vector>

#include "extension/scan/heap_prefetch.h"
#include "extension/scan/heap_test.h"
#include "extension/scan/matches_first.h"
#include "extension/scan/nearest_rows.h"
#include "extension/scan/strategy.h"

namespace ruvector::scan {

class MatchingRows {
 public:
  MatchingRows(NearestRows& rows, const HeapTest& test, const LookAhead& look_ahead);

  std::optional<engine::Hit> next();

  // Whether the row that next() has returned has no distance.
  bool is_null() const { return test_.is_null; }

 private:
  void fill_batch();
  bool change_way(const engine::Cursor& start);
  bool start_batch_over(const engine::Cursor& start);
  bool passes(const engine::Hit& hit);
  bool was_rejected(const engine::Hit& hit);
  std::optional<engine::Hit> next_from_table();
  void give_up(Attempt::Request request);
  Attempt* open_attempt() const;

  NearestRows& rows_;
  HeapTest test_;
  LookAhead look_ahead_;
  MatchesFirst matches_first_;
  HeapPrefetch prefetch_;
  std::vector<engine::Hit> batch_;
  std::size_t position_ = 0;
  std::uint64_t tested_ = 0;
  Progress progress_{};
  // The rows of this batch's walks that failed the test, so that an exact search can skip them.
  std::vector<engine::Hit> rejected_;
  std::size_t rejected_passed_ = 0;
  bool has_started_over_ = false;
  bool may_have_lost_rows_ = false;  // before a row that has been returned
  enum class End { not_yet, drained, stopped } end_ = End::not_yet;
};

}  // namespace ruvector::scan
