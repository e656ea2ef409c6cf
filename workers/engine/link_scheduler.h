// Shares the threads' spare time among the copies that have rows to link or repairs to make.
#pragma once

#include <atomic>
#include <list>
#include <mutex>

#include "ipc/server.h"
#include "workers/engine/room_maker.h"

namespace ruvector::workers {

class LinkScheduler {
 public:
  LinkScheduler(Registry& registry, RoomMaker& room, ipc::Server& server, LogQueue& log)
      : registry_(registry), room_(room), server_(server), log_(log) {}

  // After whatever may have given the copy work. The caller's thread is the first to look at it;
  // another must call Server::wake_one().
  void schedule(const SharedCopy& copy);

  bool has_work() const { return has_work_; }

  // Gives the next copy in line a turn. False if none has work that this thread could take.
  bool work(const ipc::Condition& should_yield);

  // Works on one copy. A copy that fails is dropped, for the next search to load again.
  bool work_on(const SharedCopy& copy, const ipc::Condition& stop);

 private:
  struct Entry {
    std::weak_ptr<IndexCopy> copy;  // a dropped copy's memory must not wait for its turn
    std::uint32_t threads = 0;
    bool scheduled_again = false;  // since the last turn began
  };
  using Line = std::list<Entry>;

  bool take_turn(const SharedCopy& copy, const ipc::Condition& should_yield);

  Registry& registry_;
  RoomMaker& room_;
  ipc::Server& server_;
  LogQueue& log_;
  std::atomic<bool> has_work_{false};
  std::mutex mutex_;
  Line line_;
};

}  // namespace ruvector::workers
