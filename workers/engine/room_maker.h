// Keeps the copies within the budget, by the rules of admission.h. Any thread may use it.
#pragma once

#include <mutex>

#include "ipc/server.h"
#include "workers/engine/registry.h"

namespace ruvector::workers {

class RoomMaker {
 public:
  RoomMaker(Registry& registry, engine::Budget& budget, ipc::Server& server)
      : registry_(registry), budget_(budget), server_(server), scratch_(budget) {}

  // Runs `step`, which can be repeated, making room as long as it exceeds the budget. If there is
  // none to be made, drops the copy and throws BudgetExceeded.
  template <typename Step>
  auto with_room(const SharedCopy& copy, Step step) {
    while (true) {
      try {
        return step();
      } catch (const engine::BudgetExceeded&) {
        if (copy->is_retired() || !make_room(copy)) {
          registry_.refuse(copy);
          throw;
        }
      }
    }
  }

  // Frees the copies that nobody can want any more, and brings the rest within the budget. For one
  // thread, about once a second.
  void sweep(unsigned threads);

 private:
  struct Holder {
    SharedCopy copy;
    Claim claim;
  };

  std::vector<Holder> least_used_first() const;
  bool make_room(const SharedCopy& wanted);

  Registry& registry_;
  engine::Budget& budget_;
  ipc::Server& server_;
  std::mutex mutex_;                               // one thread makes room at a time
  std::vector<std::weak_ptr<IndexCopy>> leaving_;  // evicted, and perhaps still in use
  engine::Charge scratch_;                         // what the threads keep between requests
};

}  // namespace ruvector::workers
