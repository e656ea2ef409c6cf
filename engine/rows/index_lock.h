// The lock of one index. Searches and linking share it; changes to rows take it exclusively,
// briefly.
#pragma once

#include <pthread.h>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <shared_mutex>

#include "engine/rows/lock_counts.h"

namespace ruvector::engine {

// std::shared_mutex prefers readers, of which there is always another.
class IndexLock {
 public:
  IndexLock() = default;
  IndexLock(const IndexLock&) = delete;
  IndexLock& operator=(const IndexLock&) = delete;
  ~IndexLock() { pthread_rwlock_destroy(&lock_); }

  void lock() {
    if (pthread_rwlock_trywrlock(&lock_) != 0) {
      wait(pthread_rwlock_wrlock);
    }
    exclusive_.fetch_add(1, std::memory_order_relaxed);
  }
  void unlock() { pthread_rwlock_unlock(&lock_); }
  void lock_shared() {
    if (pthread_rwlock_tryrdlock(&lock_) != 0) {
      wait(pthread_rwlock_rdlock);
    }
  }
  void unlock_shared() { pthread_rwlock_unlock(&lock_); }

  LockCounts counts() const { return {exclusive_, waits_, wait_us_}; }

 private:
  void wait(int (*acquire)(pthread_rwlock_t*)) {
    const auto start = std::chrono::steady_clock::now();
    acquire(&lock_);
    ++waits_;
    wait_us_ += (std::chrono::steady_clock::now() - start) / std::chrono::microseconds(1);
  }

  std::atomic<std::uint64_t> exclusive_{0};
  std::atomic<std::uint64_t> waits_{0};
  std::atomic<std::uint64_t> wait_us_{0};
#ifdef PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP
  pthread_rwlock_t lock_ = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
#else
  pthread_rwlock_t lock_ = PTHREAD_RWLOCK_INITIALIZER;
#endif
};

using SharedLock = std::shared_lock<IndexLock>;
using ExclusiveLock = std::unique_lock<IndexLock>;

}  // namespace ruvector::engine
