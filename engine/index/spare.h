// Something that makes searches faster, and takes only memory that the budget has to spare. It is
// the first to go when memory is short, and is made again, a little at a step, once it is asked
// for.
#pragma once

#include <algorithm>

#include "engine/index/index_parts.h"

namespace ruvector::engine {

class Spare {
 public:
  explicit Spare(const IndexParts& parts) : lock_(parts.lock), budget_(parts.budget) {}
  virtual ~Spare() = default;

  // Whether the budget has so much to spare.
  static bool has_room(const Budget& budget, std::size_t bytes) {
    return fits(budget, bytes, kRoomyShare);
  }

  // These take the index's lock themselves. release() returns the bytes freed, and step() whether
  // there was work.
  std::size_t release() {
    const ExclusiveLock lock(lock_);
    return drop();
  }
  void restore_if_room() {
    const ExclusiveLock lock(lock_);
    if (can_be_restored()) {
      is_dropped_ = false;
      begin();
    }
  }
  bool step() {
    if (const SharedLock lock(lock_); !has_work()) {
      return false;
    }
    const ExclusiveLock lock(lock_);
    change([&] { make_some(); });
    return true;
  }

  // These need it shared.
  virtual std::size_t bytes() const = 0;
  bool has_work() const { return !is_dropped_ && is_unfinished(); }
  bool can_be_restored() const {
    return is_dropped_ && has_room(budget_, std::max(expected_bytes(), bytes_when_dropped_));
  }

 protected:
  bool is_dropped() const { return is_dropped_; }

  // Runs `work` unless it is dropped, and drops it if memory runs short. Needs the lock
  // exclusively.
  template <typename Work>
  void change(Work work) {
    try {
      if (!is_dropped_) {
        work();
      }
    } catch (const std::bad_alloc&) {
      drop();
    }
    if (!fits(budget_, 0, kFullShare)) {
      drop();
    }
  }

 private:
  // It goes when the budget is fuller than the first share, and comes back if that would then be
  // under the second.
  static constexpr double kFullShare = 0.9;
  static constexpr double kRoomyShare = 0.75;

  virtual std::size_t expected_bytes() const = 0;
  virtual bool is_unfinished() const = 0;
  virtual void begin() = 0;
  virtual void make_some() = 0;
  virtual void free_all() = 0;

  static bool fits(const Budget& budget, std::size_t more, double share) {
    return static_cast<double>(budget.used() + more) < share * static_cast<double>(budget.limit());
  }

  std::size_t drop() {
    if (is_dropped_) {
      return 0;
    }
    is_dropped_ = true;
    bytes_when_dropped_ = bytes();
    free_all();
    return bytes_when_dropped_;
  }

  IndexLock& lock_;
  const Budget& budget_;
  bool is_dropped_ = false;
  std::size_t bytes_when_dropped_ = 0;
};

}  // namespace ruvector::engine
