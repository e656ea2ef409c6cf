// What the engine keeps for calibrating an index: some recent queries, and what the index was like
// when it was last calibrated. Any thread may use it.
#pragma once

#include <atomic>
#include <deque>
#include <mutex>
#include <vector>

#include "engine/memory/budget.h"
#include "extension/protocol/upkeep_messages.h"
#include "ipc/contract.h"

namespace ruvector::workers {

class Tuning {
 public:
  Tuning(engine::Budget& budget, const protocol::CalibrationBasis& basis)
      : budget_(budget), charge_(budget), basis_(basis) {}

  // Keeps the query unless it has it already, or would have to wait or to take needed memory.
  void offer_query(engine::VectorBytes query, std::size_t index_bytes);
  // Whether so few have been offered that none should be passed over.
  bool wants_every_query() const {
    return offers_.load(std::memory_order_relaxed) < 4 * protocol::kMostRecentQueries;
  }
  // The newest first.
  protocol::PiecesBuffer queries() const;

  void note_calibration(const protocol::NoteCalibration& note,
                        const engine::IndexStatistics& statistics);
  protocol::TuningState state(const protocol::CopyState& copy,
                              const engine::IndexStatistics& statistics) const;

  // Of a search that aims at this recall. It is 0 unless this server has calibrated the index and
  // could not store the result.
  std::uint32_t least_effort(float target_recall) const {
    const protocol::LocalEffort local = local_.load(std::memory_order_relaxed);
    return local.target_recall == target_recall ? local.effort : 0;
  }

 private:
  struct Query {
    std::size_t hash;
    std::vector<std::byte> vector;
  };

  protocol::CalibrationNeed need(engine::Stamp counter,
                                 const engine::IndexStatistics& statistics) const;

  engine::Budget& budget_;
  std::atomic<protocol::LocalEffort> local_{};
  std::atomic<std::uint64_t> offers_{0};

  mutable std::mutex mutex_;  // for the rest
  std::deque<Query> queries_;
  engine::Charge charge_;
  std::uint64_t queries_taken_ = 0;

  protocol::CalibrationBasis basis_;
  std::uint64_t calibrations_ = 0;
  // These are as of the last calibration.
  std::uint64_t link_changes_ = 0;
  std::uint64_t queries_taken_then_ = 0;
  std::size_t queries_held_then_ = 0;
  ipc::Clock::time_point calibrated_at_ = ipc::Clock::now();
  ipc::Clock::duration rest_{};
};

}  // namespace ruvector::workers
