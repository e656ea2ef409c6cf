// What the engine's threads keep up to date in shared memory, so that reading it needs no request
// and works with the engine stopped or frozen.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>

#include "engine/memory/budget.h"
#include "extension/protocol/sharded.h"

namespace ruvector::protocol {

// Counts microseconds in buckets that are an eighth of a power of two wide.
class LatencyHistogram {
 public:
  void add(std::uint64_t microseconds) {
    const std::uint64_t value = std::min<std::uint64_t>(microseconds, UINT32_MAX);
    const std::uint64_t shift = std::bit_width(value / (2 * kSteps));
    buckets_.own()[shift * kSteps + (value >> shift)].fetch_add(1, std::memory_order_relaxed);
  }

  std::uint64_t count() const {
    std::uint64_t total = 0;
    for (std::size_t i = 0; i < kBuckets; ++i) {
      total += count_in(i);
    }
    return total;
  }

  // The end of the bucket in which the percentile lies, or 0 if nothing was counted.
  std::uint64_t percentile(unsigned percent) const {
    const std::uint64_t rank = (count() * percent + 99) / 100;
    std::uint64_t seen = 0;
    for (std::size_t i = 0; rank > 0 && i < kBuckets; ++i) {
      seen += count_in(i);
      if (seen >= rank) {
        const std::size_t shift = std::max<std::size_t>(i / kSteps, 1) - 1;
        return (i - shift * kSteps + 1) << shift;
      }
    }
    return 0;
  }

 private:
  static constexpr std::size_t kSteps = 8;
  static constexpr std::size_t kBuckets = 30 * kSteps;

  std::uint64_t count_in(std::size_t bucket) const {
    return buckets_.sum([&](const auto& shard) { return shard[bucket].load(); });
  }

  Sharded<std::array<std::atomic<std::uint64_t>, kBuckets>> buckets_;
};

struct EngineCounters {
  // Since the server started.
  LatencyHistogram search_latency;  // from a search's sending to its answer
  std::atomic<std::uint64_t> compactions{0};
  std::atomic<std::uint64_t> evictions{0};
  std::atomic<std::uint64_t> refusals{0};
  std::atomic<std::uint64_t> exclusive_locks{0};  // these three are of the indexes' locks
  std::atomic<std::uint64_t> lock_waits{0};
  std::atomic<std::uint64_t> lock_wait_us{0};

  // Of the engine that is running.
  engine::Budget budget{0};
  std::atomic<std::uint64_t> buffer_bytes{0};
  std::atomic<std::uint64_t> indexes{0};
  std::atomic<std::uint64_t> vectors{0};
  std::atomic<std::uint64_t> pending_links{0};

  // With no thread of an engine left.
  void forget_engine() {
    budget.refund(budget.used());
    buffer_bytes = indexes = vectors = pending_links = 0;
  }
};

}  // namespace ruvector::protocol
