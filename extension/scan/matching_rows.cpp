#include "extension/scan/matching_rows.h"

namespace ruvector::scan {

std::optional<engine::Hit> MatchingRows::next() {
  if (position_ == batch_.size() && !ended_) {
    fill_batch();
  }
  return position_ < batch_.size() ? std::optional(batch_[position_++]) : std::nullopt;
}

void MatchingRows::fill_batch() {
  batch_.clear();
  position_ = 0;
  if (!has_started_over_) {
    rejected_.clear();
  }
  const engine::Cursor start = rows_.position();
  const std::size_t size = node_above_can_start_over() ? 1 : look_ahead_.batch;
  // What an exact search has found can be returned at once.
  while (!ended_ && (batch_.empty() || (batch_.size() < size && rows_.approximate()))) {
    if (rows_.approximate() && rows_.would_fetch_past(look_ahead_.deepest_walk)) {
      start_batch_over(start);
    } else if (const auto hit = rows_.next()) {
      if (passes(*hit)) {
        batch_.push_back(*hit);
      }
    } else if (rows_.approximate() && look_ahead_.ends_exactly) {
      start_batch_over(start);
    } else {
      ended_ = true;
    }
  }
  may_have_lost_rows_ = may_have_lost_rows_ || rows_.approximate();
}

void MatchingRows::start_batch_over(const engine::Cursor& start) {
  batch_.clear();
  if (may_have_lost_rows_ && node_above_can_start_over()) {
    *test_.plan.demand.attempt = Attempt::given_up;
    ended_ = true;
    return;
  }
  rows_.go_on_exactly_from(start);
  has_started_over_ = true;
}

bool MatchingRows::passes(const engine::Hit& hit) {
  if (has_started_over_) {
    // Both searches give their rows in the same order.
    while (rejected_passed_ < rejected_.size() && rejected_[rejected_passed_] < hit) {
      ++rejected_passed_;
    }
    if (rejected_passed_ < rejected_.size() && !(hit < rejected_[rejected_passed_])) {
      return false;
    }
  }
  prefetch_.at(rows_.from_last());
  // With no batch to fill and no condition, the executor's own test of visibility is enough.
  if ((!rows_.approximate() && test_.plan.conditions == nullptr) || test_.passes(hit)) {
    return true;
  }
  if (rows_.approximate()) {
    rejected_.push_back(hit);
  }
  return false;
}

bool MatchingRows::node_above_can_start_over() const {
  const Attempt* attempt = test_.plan.demand.attempt;
  return attempt != nullptr && (*attempt == Attempt::first || *attempt == Attempt::given_up);
}

}  // namespace ruvector::scan
