// The copies that the engine holds, and which of them give way when memory is short. Any thread may
// use it.
#pragma once

#include <map>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <vector>

#include "workers/engine/index_copy.h"
#include "workers/engine/log_queue.h"

namespace ruvector::workers {

class Registry {
 public:
  Registry(protocol::EngineCounters& counters, LogQueue& log) : counters_(counters), log_(log) {}

  CopyInUse find(const protocol::IndexKey& key) const;
  std::vector<SharedCopy> all() const;

  // As protocol::OpenIndex says.
  CopyInUse open(const protocol::OpenIndex& request);
  void drop(const SharedCopy& copy);

  // Throws BudgetExceeded if the index did not fit a moment ago, and the budget has not risen
  // since.
  void check_not_refused(const protocol::IndexKey& key) const;

  // Runs `step`, which can be repeated, making room as long as it exceeds the budget. If there is
  // none to be made, drops the copy and throws BudgetExceeded.
  template <typename Step>
  auto with_room(const SharedCopy& copy, Step step) {
    while (true) {
      try {
        return step();
      } catch (const engine::BudgetExceeded&) {
        if (copy->is_retired() || !make_room(copy)) {
          refuse(copy);
          throw;
        }
      }
    }
  }

  // Frees the copies that nobody can want any more, and brings the rest within the budget.
  void sweep();

 private:
  struct Refusal {
    Clock::time_point until;
    std::size_t limit;
  };

  void drop_unwanted();
  bool make_room(const SharedCopy& wanted);
  void refuse(const SharedCopy& copy);
  std::vector<SharedCopy> least_recently_used_first() const;

  protocol::EngineCounters& counters_;
  LogQueue& log_;
  std::mutex room_mutex_;  // one thread makes room at a time

  mutable std::shared_mutex mutex_;  // never held during a call into a copy
  std::map<protocol::IndexKey, SharedCopy> copies_;
  std::map<protocol::IndexKey, Refusal> refusals_;
};

}  // namespace ruvector::workers
