// Which party's waiting search goes first: that of the one which has had the least time.
//
// This is start-time fair queuing. A party's *standing* is a virtual time, which rises by what each
// of its requests takes. None is behind that of the request last begun, so idling saves nothing up.
// Any thread may call it. Updates that race lose a charge, which only costs a little fairness.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>

#include "ipc/contract.h"

namespace ruvector::ipc {

class FairShare {
 public:
  Clock::duration standing(Party party) const {
    return std::max(used_[place_of(party)].load(kRelaxed), present_.load(kRelaxed));
  }
  void begin(Party party) { present_.store(standing(party), kRelaxed); }
  void charge(Party party, Clock::duration time) {
    used_[place_of(party)].store(standing(party) + time, kRelaxed);
  }

 private:
  static constexpr auto kRelaxed = std::memory_order_relaxed;
  // Two parties in one place count as one.
  static constexpr int kPlaceBits = 12;
  static std::size_t place_of(Party party) {
    return party * 0x9E3779B97F4A7C15 >> (64 - kPlaceBits);
  }

  std::atomic<Clock::duration> present_{};
  std::array<std::atomic<Clock::duration>, std::size_t{1} << kPlaceBits> used_{};
};

}  // namespace ruvector::ipc
