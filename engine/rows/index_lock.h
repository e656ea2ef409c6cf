// The lock of one index. Searches and linking share it; changes to rows take it exclusively,
// briefly.
#pragma once

#include <pthread.h>
#include <mutex>
#include <shared_mutex>

namespace ruvector::engine {

// std::shared_mutex prefers readers, of which there is always another.
class IndexLock {
 public:
  IndexLock() = default;
  IndexLock(const IndexLock&) = delete;
  IndexLock& operator=(const IndexLock&) = delete;
  ~IndexLock() { pthread_rwlock_destroy(&lock_); }

  void lock() { pthread_rwlock_wrlock(&lock_); }
  void unlock() { pthread_rwlock_unlock(&lock_); }
  void lock_shared() { pthread_rwlock_rdlock(&lock_); }
  void unlock_shared() { pthread_rwlock_unlock(&lock_); }

 private:
#ifdef PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP
  pthread_rwlock_t lock_ = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
#else
  pthread_rwlock_t lock_ = PTHREAD_RWLOCK_INITIALIZER;
#endif
};

using SharedLock = std::shared_lock<IndexLock>;
using ExclusiveLock = std::unique_lock<IndexLock>;

}  // namespace ruvector::engine
