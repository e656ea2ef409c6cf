// Shares the cores among long requests. Parties take turns, and within a party its requests do.
// Any thread may call it.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>

#include "ipc/contract.h"

namespace ruvector::ipc {

using Condition = std::function<bool()>;

class Turns {
 public:
  // One long request's place in line, or its turn. At first it has neither.
  class Ticket {
   public:
    Ticket(Turns& turns, Party party);
    Ticket(const Ticket&) = delete;
    Ticket& operator=(const Ticket&) = delete;
    ~Ticket();

    // Returns at once while its turn lasts. Otherwise it waits for the next, or until `cancelled`.
    void await_turn(const Condition& cancelled);

   private:
    friend class Turns;

    Turns& turns_;
    Party party_;
    bool has_turn_ = false;
    Clock::time_point turn_ends_{};
    std::condition_variable called_;
  };

  // How many may have a turn at once. It is one fewer while short requests come, but never none.
  void set_cores(unsigned cores) { cores_ = cores; }
  void note_short_request(Clock::time_point now);

 private:
  struct Line {
    Party party;
    std::list<Ticket*> waiting;
  };

  void call_next();

  std::atomic<unsigned> cores_{1};
  std::atomic<unsigned> tickets_{0};
  std::atomic<Clock::time_point> last_short_request_{};

  std::mutex mutex_;
  std::list<Line> lines_;  // none is empty, and the first is next
  unsigned running_ = 0;
};

}  // namespace ruvector::ipc
