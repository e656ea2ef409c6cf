// Waiting on a 32-bit word in shared memory. std::atomic::wait works only within one process.
#pragma once

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <chrono>
#include <cstdint>
#include <ctime>
#include <optional>

namespace ruvector::ipc {

// Sleeps if the word is `expected`. May return early, and with a timeout does so after any signal.
inline void futex_wait(const void* word, std::uint32_t expected,
                       std::optional<std::chrono::nanoseconds> timeout = {}) {
  const std::int64_t nanoseconds = timeout ? timeout->count() : 0;
  const timespec limit{nanoseconds / std::nano::den, nanoseconds % std::nano::den};
  syscall(SYS_futex, word, FUTEX_WAIT, expected, timeout ? &limit : nullptr);
}

// A set of cores, as a bit for each. Past 32 they share the bits.
using Cores = std::uint32_t;
constexpr Cores kAllCores = FUTEX_BITSET_MATCH_ANY;

inline Cores own_core() {
  return Cores{1} << static_cast<unsigned>(sched_getcpu()) % 32;
}

// Like futex_wait(), but only a wake-up for the caller's core reaches it.
inline void futex_wait_on_core(const void* word, std::uint32_t expected) {
  syscall(SYS_futex, word, FUTEX_WAIT_BITSET, expected, nullptr, nullptr, own_core());
}

// Returns whether it woke any.
inline bool futex_wake(const void* word, int sleepers, Cores cores = kAllCores) {
  return syscall(SYS_futex, word, FUTEX_WAKE_BITSET, sleepers, nullptr, nullptr, cores) > 0;
}

// One turn of a loop that spins instead.
inline void relax() {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("isb");
#endif
}

}  // namespace ruvector::ipc
