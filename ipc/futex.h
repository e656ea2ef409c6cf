// Waiting on a 32-bit word in shared memory. std::atomic::wait works only within one process.
#pragma once

#include <linux/futex.h>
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

inline void futex_wake(const void* word, int sleepers) {
  syscall(SYS_futex, word, FUTEX_WAKE, sleepers);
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
