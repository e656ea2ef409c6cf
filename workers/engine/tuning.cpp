#include "workers/engine/tuning.h"

#include <algorithm>
#include <cmath>
#include <string_view>

namespace ruvector::workers {
namespace {

using ipc::Clock;
using protocol::CalibrationNeed;

// The queries take at most this part of what their index takes, and none of the budget's last part.
constexpr std::size_t kIndexBytesPerQueryByte = 64;
constexpr std::size_t kReservedPart = 16;

// A calibration is outdated once one row in so many has changed, and at least so many rows.
constexpr std::uint64_t kRowsPerChange = 10;
constexpr std::uint64_t kFewestChanges = 200;
// Or once the vectors have moved by this much of a tier, on average.
constexpr float kTierDrift = 0.2F;
// Once it has seen a full sample of queries, it is repeated for new ones after so long.
constexpr std::chrono::hours kQueriesAge{1};
// The worker waits so many times as long as a calibration took before it starts another.
constexpr int kRestPerWork = 20;

}  // namespace

void Tuning::offer_query(engine::VectorBytes query, std::size_t index_bytes) {
  offers_.fetch_add(1, std::memory_order_relaxed);
  const std::size_t room = index_bytes / kIndexBytesPerQueryByte;
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock || query.size() > room) {
    return;
  }
  const std::size_t hash =
      std::hash<std::string_view>()({reinterpret_cast<const char*>(query.data()), query.size()});
  if (std::ranges::count(queries_, hash, &Query::hash) > 0) {
    return;
  }
  const auto is_full = [&] {
    return queries_.size() == protocol::kMostRecentQueries ||
           charge_.bytes() + query.size() > room ||
           budget_.used() + query.size() > budget_.limit() - budget_.limit() / kReservedPart;
  };
  if (is_full() && !queries_.empty()) {
    charge_.set(charge_.bytes() - queries_.back().vector.size());
    queries_.pop_back();
  }
  if (!is_full()) {
    queries_.push_front({hash, {query.begin(), query.end()}});
    charge_.set(charge_.bytes() + query.size(), engine::Overdraft::allowed);
    ++queries_taken_;
  }
}

protocol::PiecesBuffer Tuning::queries() const {
  const std::lock_guard lock(mutex_);
  protocol::PiecesBuffer buffer;
  for (const Query& query : queries_) {
    buffer.add(query.vector);
  }
  return buffer;
}

void Tuning::note_calibration(const protocol::NoteCalibration& note,
                              const engine::IndexStatistics& statistics) {
  const std::lock_guard lock(mutex_);
  basis_ = note.basis;
  local_ = note.local;
  ++calibrations_;
  link_changes_ = statistics.link_changes;
  queries_taken_then_ = std::min(note.queries_taken, queries_taken_);
  queries_held_then_ = std::min<std::uint64_t>(queries_.size(), queries_taken_then_);
  calibrated_at_ = Clock::now();
  rest_ = kRestPerWork * std::chrono::microseconds(note.took_us);
}

protocol::TuningState Tuning::state(const protocol::CopyState& copy,
                                    const engine::IndexStatistics& statistics) const {
  const std::lock_guard lock(mutex_);
  // Rows that wait to be linked are scanned, which would flatter the index.
  const bool is_settled = copy.counter > 0 && !copy.backlog.repairing &&
                          copy.backlog.pending() <= statistics.rows / kRowsPerChange;
  return {is_settled ? need(copy.counter, statistics) : CalibrationNeed::none,
          Clock::now() < calibrated_at_ + rest_, calibrations_, queries_taken_, local_};
}

CalibrationNeed Tuning::need(engine::Stamp counter,
                             const engine::IndexStatistics& statistics) const {
  const std::uint64_t changes =
      std::max(counter - std::min(counter, basis_.as_of), statistics.link_changes - link_changes_);
  if (changes >= std::max(statistics.rows / kRowsPerChange, kFewestChanges)) {
    return CalibrationNeed::outdated;
  }
  // While the sample of queries grows, it is tried again each time that it has doubled.
  const bool has_new_queries =
      queries_taken_ - queries_taken_then_ >= protocol::kEnoughRecentQueries &&
      queries_.size() >= protocol::kEnoughRecentQueries &&
      (queries_.size() >= 2 * queries_held_then_ || Clock::now() - calibrated_at_ > kQueriesAge);
  const bool has_other_tiers = statistics.rows >= kFewestChanges &&
                               std::abs(statistics.mean_tier() - basis_.mean_tier) > kTierDrift;
  return basis_.is_provisional || has_new_queries || has_other_tiers ? CalibrationNeed::improvable
                                                                     : CalibrationNeed::none;
}

}  // namespace ruvector::workers
