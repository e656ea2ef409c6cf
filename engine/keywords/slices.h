// A reader's hold on an index of keywords, which it lets go of after each slice of work.
//
// Writers get in between two slices. The reader's snapshot cannot see their rows.
#pragma once

#include <chrono>

#include "engine/contract/index.h"
#include "engine/rows/index_lock.h"

namespace ruvector::keywords {

class Slices {
 public:
  Slices(engine::IndexLock& lock, const engine::StopRequested& stop) : lock_(lock), stop_(stop) {}

  // Counts work, in units of about a nanosecond, and pauses if that is due. Throws Stopped.
  void spend(std::size_t work) {
    if ((unseen_ += work) < kWorkPerLook) {
      return;
    }
    unseen_ = 0;
    if (Clock::now() - began_ >= kSlice) {
      lock_.unlock();
      if (stop_()) {
        throw engine::Stopped();
      }
      lock_.lock();
      began_ = Clock::now();
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  // As long as a slice of a search of vectors.
  static constexpr std::chrono::microseconds kSlice{250};
  static constexpr std::size_t kWorkPerLook = 20'000;

  engine::SharedLock lock_;
  const engine::StopRequested& stop_;
  std::size_t unseen_ = 0;
  Clock::time_point began_ = Clock::now();
};

}  // namespace ruvector::keywords
