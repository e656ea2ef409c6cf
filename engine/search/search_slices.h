// A search's hold on its index, which it lets go of after each slice of work.
//
// Writers get in between two slices. That is safe, since the searcher's snapshot cannot see their
// rows. But no address within the index holds across a pause, and the index may have grown.
#pragma once

#include <chrono>
#include <span>

#include "engine/contract/index.h"
#include "engine/rows/index_lock.h"
#include "engine/search/ranking.h"

namespace ruvector::engine {

class SearchSlices {
 public:
  SearchSlices(IndexLock& lock, const VectorStore& vectors, VectorBytes query,
               const StopRequested& stop);

  // Aimed at the query.
  const Scorer& scorer() const { return scorer_; }

  // Every member below throws Stopped.

  // Returns whether it paused.
  bool pause_if_due();
  bool has_paused() const { return has_paused_; }

  // The nodes must not lie within the index.
  void offer_all(Ranking& ranking, std::span<const Node> nodes);
  SearchResult finish(Ranking& ranking);

 private:
  using Clock = std::chrono::steady_clock;

  template <typename Work>
  void pause_for(Work work);

  SharedLock lock_;
  VectorBytes query_;
  const StopRequested& stop_;
  Scorer scorer_;
  Clock::time_point slice_began_ = Clock::now();
  bool has_paused_ = false;
};

}  // namespace ruvector::engine
