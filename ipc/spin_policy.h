// Decides when waiting by spinning pays: while every process that takes part has a core to itself.
// Any thread may call it. Races only blur its counts.
#pragma once

#include <sys/types.h>
#include <array>
#include <atomic>
#include <cstdint>

#include "ipc/contract.h"

namespace ruvector::ipc {

class SpinPolicy {
 public:
  // Bridges the time that one client takes from a reply to its next request.
  static constexpr std::chrono::microseconds kLongestSpin{500};

  explicit SpinPolicy(unsigned cores) : cores_(cores) {}

  void note_request(pid_t client, Clock::time_point sent);
  void note_reply(Clock::time_point now);
  // A spinning thread lost its core to work that we know nothing of.
  void note_preemption(Clock::time_point now);

  // Each recent client needs a core, and so does the thread that serves it.
  bool has_spare_cores(unsigned background_threads, Clock::time_point now) const;

  // Whether requests have lately come soon enough for a spinning thread to catch them.
  bool expects_request() const { return recent_gaps_ != 0; }

 private:
  unsigned clients_in_window() const;

  unsigned cores_;
  std::array<std::atomic<std::uint64_t>, 4> seen_{};  // a bit for each client, by its pid
  std::atomic<unsigned> clients_before_{0};           // in the window before this one
  std::atomic<Clock::time_point> window_end_{};
  std::atomic<Clock::time_point> last_reply_{};
  std::atomic<Clock::time_point> contended_until_{};
  std::atomic<unsigned> recent_gaps_{0};  // a bit for each of the last two, set if it was short
};

}  // namespace ruvector::ipc
