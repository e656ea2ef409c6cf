// The effort that searches of one tenant's graph need.
//
// An index is calibrated on all its rows together, and a tenant's graph is smaller and often
// easier. So some of the tenant's own queries are tried again in the background, at lower efforts.
// Until those prove that one is enough, the index's effort stands.
//
// Any thread may use it, and it never waits.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <unordered_set>
#include <vector>

#include "engine/contract/query.h"
#include "engine/tuning/recall_curve.h"

namespace ruvector::engine {

class TenantEffort {
 public:
  // Returns the rows that the graph offers for the ten nearest, in order of TID.
  using Search = std::function<std::vector<Tid>(VectorBytes query, std::uint32_t effort)>;

  // No more than the options' effort, and no less than their untuned one.
  std::uint32_t effort_for(const SearchOptions& options) const;

  // Returns whether it has kept the query for a trial. `rows` are the graph's.
  bool offer(const Query& query, std::size_t rows);
  bool has_trial() const { return has_trial_; }
  // Makes one search of the trial, and returns whether there was one to make.
  bool step(const Search& search);

 private:
  using Clock = std::chrono::steady_clock;

  // The first is the default, for which a search's untuned effort stands.
  static constexpr std::array<std::uint32_t, 4> kEfforts{40, 60, 80, 120};

  void begin_round(std::size_t rows);
  void end_trial();

  std::atomic<std::uint32_t> enough_{0};  // one of kEfforts, or 0 if none is known to be
  std::atomic<bool> has_trial_{false};

  std::mutex mutex_;  // for the rest
  Clock::time_point round_began_;
  std::size_t rows_then_ = 0;
  float target_recall_ = 0;
  std::unordered_set<std::size_t> tried_;  // hashes of the round's queries
  std::array<tuning::RecallTally, kEfforts.size()> tallies_;

  std::vector<std::byte> query_;
  std::vector<Tid> truth_;  // empty before the trial's first step
  std::size_t next_effort_ = 0;
};

}  // namespace ruvector::engine
