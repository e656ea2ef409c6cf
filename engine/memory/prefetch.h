// Starts memory on its way to the cache.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace ruvector::engine {

// How many vectors ahead a walk fetches from memory.
inline std::atomic<std::size_t> prefetch_distance{4};

inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a function that only prefetches to have no effect, and removes the calls to it.
  asm volatile("");
}

// Only the start of a long range, since the CPU follows on by itself.
inline void prefetch(const void* start, std::size_t bytes) {
  constexpr std::size_t kLine = 64;
  // More would fill the queue of loads that the CPU can have under way.
  constexpr std::size_t kMostLines = 16;
  const auto first = reinterpret_cast<std::uintptr_t>(start);
  const std::uintptr_t end = first + std::min(bytes, kMostLines * kLine);
  for (std::uintptr_t line = first & ~(kLine - 1); line < end; line += kLine) {
    prefetch(reinterpret_cast<const void*>(line));
  }
}

}  // namespace ruvector::engine
