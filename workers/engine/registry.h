// The copies that the engine holds, and the indexes that it has been asked for and does not hold.
// Any thread may use it.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <vector>

#include "workers/engine/admission.h"
#include "workers/engine/index_copy.h"
#include "workers/engine/log_queue.h"

namespace ruvector::workers {

class Registry {
 public:
  Registry(protocol::EngineCounters& counters, LogQueue& log) : counters_(counters), log_(log) {}

  // Null if there is none.
  SharedCopy find(const protocol::IndexKey& key) const;
  std::vector<SharedCopy> all() const;

  // Of the copy that find() gave, or else of the absent index.
  protocol::CopyState state_of(const protocol::IndexKey& key, const SharedCopy& copy) const;
  void note_search_of_absent(const protocol::IndexKey& key);
  // The absent indexes that are too large, or that were refused or evicted and are still wanted.
  std::vector<protocol::IndexSummary> kept_out() const;

  // As protocol::OpenIndex says.
  protocol::CopyState open(const protocol::OpenIndex& request);

  void drop(const SharedCopy& copy);
  // These two drop a copy for lack of memory, and say so. A refused one stays out for a while.
  void evict(const SharedCopy& copy);
  void refuse(const SharedCopy& copy);

  // Frees the copies that nobody can want any more, and forgets the indexes that nobody asks for.
  void drop_unwanted();

 private:
  struct Absent {
    Heat heat;
    Heat turned_away;
    Clock::time_point asked_for;
    std::optional<Clock::time_point> wanted_at;  // by a search or a prewarming
    std::uint64_t hot_bytes = 0;                 // 0 unless it has been refused or evicted
    protocol::Refusal refusal = protocol::Refusal::none;
    // The refusal stands until then, unless the budget rises above the limit that it had.
    Clock::time_point refused_until;
    std::size_t limit = 0;
  };

  protocol::Refusal standing_refusal(const protocol::IndexKey& key) const;
  // Needs absent_mutex_.
  Absent& note_lack_of_room(const protocol::IndexSummary& index);
  void note_refusal(const IndexCopy& copy, protocol::Refusal refusal, Clock::duration time);

  protocol::EngineCounters& counters_;
  LogQueue& log_;
  std::mutex open_mutex_;  // one index is admitted at a time

  mutable std::shared_mutex mutex_;  // never held during a call into a copy
  std::map<protocol::IndexKey, SharedCopy> copies_;

  mutable std::mutex absent_mutex_;  // likewise
  std::map<protocol::IndexKey, Absent> absent_;
};

Claim claim_of(const IndexCopy& copy);

}  // namespace ruvector::workers
