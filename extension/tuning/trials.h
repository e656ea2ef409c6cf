// Trying queries on an index, against their exact answers.
//
// A row that serves as a query is left out of its own search. Otherwise a walk would come upon it,
// and its links would lead straight to the answer.
#pragma once

#include <chrono>
#include <optional>
#include <vector>

#include "engine/tuning/recall_curve.h"

#include "extension/index/effort.h"
#include "extension/scan/nearest_rows.h"

namespace ruvector::tuning {

using Clock = std::chrono::steady_clock;

struct TrialPlan {
  std::uint32_t queries;  // at most
  std::uint32_t k = 10;
  // Whether to try the engine's recent queries. Rows make up the number only if those are few.
  bool prefers_real_queries = false;
  // After so long it ends early, though not before a few queries.
  Clock::duration allowance = std::chrono::hours(24);
  ipc::Priority priority = ipc::Priority::normal;
};

// Every member throws client::EngineUnavailable.
class Trials {
 public:
  Trials(Relation index, const TrialPlan& plan);

  const pages::Metapage& meta() const { return meta_; }

  // Takes up the next query, and finds its exact answer. False if there is none, or no time for it.
  bool next();
  bool ran_out_of_time() const { return ran_out_of_time_; }

  // The share of that answer that a search finds. A row as near as its last counts as found.
  double recall(const index::Effort& effort, engine::Exactness exactness);

  // Tries all the queries with this session's settings.
  void measure(RecallTally& tally);

 private:
  bool take_query();
  std::vector<double> distances(const index::Effort& effort, engine::Exactness exactness) const;

  Relation index_;
  TrialPlan plan_;
  Clock::time_point deadline_;
  pages::Metapage meta_;
  pages::SlotReader reader_;
  std::vector<std::vector<std::byte>> real_queries_;
  std::vector<pages::SlotCopy> rows_;
  std::size_t taken_ = 0;
  bool ran_out_of_time_ = false;

  engine::VectorBytes query_;
  const pages::SlotCopy* own_row_ = nullptr;
  std::vector<double> exact_;
};

}  // namespace ruvector::tuning
