#include <utility>

#include "extension/scan/heap_rows.h"
#include "extension/scan/matching_rows.h"

namespace ruvector::scan {

MatchingRows::MatchingRows(NearestRows& rows, const HeapTest& test, const LookAhead& look_ahead)
    : rows_(rows),
      test_(test),
      look_ahead_(look_ahead),
      matches_first_(test.scan, test.plan, rows.meta(), !look_ahead.is_capped),
      prefetch_(test.scan->heapRelation) {
  ++test.plan.report.searches;
}

std::optional<engine::Hit> MatchingRows::next() {
  // With a NULL query all distances are NULL, so the table can give the rows in any order.
  if (test_.null_query && matches_first_.can_read_table()) {
    return next_from_table();
  }
  if (position_ == batch_.size() && end_ == End::not_yet) {
    fill_batch();
  }
  if (position_ < batch_.size()) {
    return batch_[position_++];
  }
  return end_ == End::drained && test_.plan.sources.vector_is_null != nullptr ? next_from_table()
                                                                              : std::nullopt;
}

void MatchingRows::fill_batch() {
  batch_.clear();
  position_ = 0;
  if (!has_started_over_) {
    rejected_.clear();
  }
  Attempt* attempt = open_attempt();
  if (attempt != nullptr && --attempt->rows_left < (rows_.approximate() ? rows_.next_fetch() : 0)) {
    return give_up(Attempt::Request::sort);
  }
  const engine::Cursor start = rows_.position();
  const std::size_t size = attempt != nullptr ? 1 : look_ahead_.batch;
  // What an exact search has found can be returned at once.
  while (end_ == End::not_yet &&
         (batch_.empty() || (batch_.size() < size && rows_.approximate()))) {
    if (tested_ >= look_ahead_.most_rows) {
      end_ = End::stopped;
    } else if (change_way(start)) {
      continue;
    } else if (const auto hit = rows_.next()) {
      if (passes(*hit)) {
        batch_.push_back(*hit);
      }
    } else if (rows_.approximate() && look_ahead_.ends_exactly) {
      start_batch_over(start);
    } else {
      end_ = rows_.approximate() || rows_.is_confined() ? End::stopped : End::drained;
    }
  }
  if ((rows_.approximate() || end_ == End::stopped) && !std::exchange(may_have_lost_rows_, true)) {
    ++test_.plan.report.approximate_searches;
  }
}

bool MatchingRows::change_way(const engine::Cursor& start) {
  const std::uint32_t fetch = rows_.next_fetch();
  const bool walks = fetch > 0 && !rows_.scans_all();
  progress_.walk_depth = walks ? rows_.position().passed + fetch : 0;
  progress_.fetch = fetch;
  progress_.starts_exact_search = fetch > 0 && !walks;
  // A NULL query has no order in which to go on after a change.
  if (!test_.null_query && matches_first_.is_due(progress_)) {
    if (start_batch_over(start) && matches_first_.take_step()) {
      rows_.restrict_to(matches_first_.rows(), look_ahead_.first_batch_of_matches,
                        heap_reader_for(test_.scan, test_.plan, rows_.meta().spec));
      look_ahead_.most_rows = LookAhead{}.most_rows;
    }
    progress_ = {};
    return true;
  }
  if (rows_.approximate() && progress_.walk_depth > look_ahead_.deepest_walk) {
    start_batch_over(start);
    return true;
  }
  return false;
}

// False if the scan has ended instead.
bool MatchingRows::start_batch_over(const engine::Cursor& start) {
  batch_.clear();
  if (may_have_lost_rows_ && open_attempt() != nullptr) {
    give_up(Attempt::Request::exact_scans);
    return false;
  }
  rows_.go_on_exactly_from(rows_.approximate() ? start : rows_.position());
  has_started_over_ = true;
  return true;
}

bool MatchingRows::passes(const engine::Hit& hit) {
  if (was_rejected(hit)) {
    return false;
  }
  ++tested_;
  prefetch_.at(rows_.from_last());
  // With no batch to fill and no condition, the executor's own test of visibility is enough.
  if ((!rows_.approximate() && test_.plan.conditions == nullptr) || test_.passes(hit)) {
    ++progress_.accepted;
    return true;
  }
  ++progress_.rejected;
  if (rows_.approximate()) {
    rejected_.push_back(hit);
  }
  return false;
}

// The walks and the exact search give their rows in the same order.
bool MatchingRows::was_rejected(const engine::Hit& hit) {
  if (!has_started_over_) {
    return false;
  }
  while (rejected_passed_ < rejected_.size() && rejected_[rejected_passed_] < hit) {
    ++rejected_passed_;
  }
  return rejected_passed_ < rejected_.size() && !(hit < rejected_[rejected_passed_]);
}

std::optional<engine::Hit> MatchingRows::next_from_table() {
  test_.is_null = true;
  while (const auto tid = matches_first_.next_with_null_distance(test_.null_query)) {
    if (const engine::Hit hit{0, *tid}; test_.passes(hit)) {
      return hit;
    }
  }
  return std::nullopt;
}

void MatchingRows::give_up(Attempt::Request request) {
  Attempt& attempt = *open_attempt();
  attempt.request = std::max(attempt.request, request);
  end_ = End::stopped;
}

Attempt* MatchingRows::open_attempt() const {
  Attempt* attempt = test_.plan.demand.attempt;
  return attempt != nullptr && attempt->is_open ? attempt : nullptr;
}

}  // namespace ruvector::scan
