// What an index reports about itself, as plain data that can cross a process boundary.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "engine/rows/lock_counts.h"

namespace ruvector::engine {

// The most bytes in a chunk of saved links, which is stored in one page.
constexpr std::size_t kLinkChunkSize = 8128;

// The precision at which a vector is held.
enum class Tier : std::uint8_t { hot, warm, cool, cold };
constexpr std::size_t kTiers = 4;

struct IndexSize {
  std::uint64_t slots;
  std::uint64_t rows;
  std::uint64_t body_bytes;  // of all rows together; it counts only where they vary in size
};

// The bytes that an index takes if it holds no vector finer than each tier.
using Footprint = std::array<std::uint64_t, kTiers>;

constexpr std::uint64_t at_tier(const Footprint& footprint, Tier tier) {
  return footprint[static_cast<std::size_t>(tier)];
}

enum class Repair : std::uint8_t {
  compact,  // remove freed rows, and mend their neighbours' links
  relink,   // also link anew the rows that a search for themselves does not find
  retrain,  // ivfflat: compute new centroids
};

// Rows are linked in about the order in which they came, and both totals only grow.
struct Backlog {
  std::uint64_t queued = 0;
  std::uint64_t linked = 0;  // or freed before their turn
  std::uint64_t age_us = 0;  // of the oldest row not yet linked
  bool repairing = false;    // a compaction, a training or the like is under way or due
  bool measuring = false;    // a query waits to be tried again, which holds up nothing

  std::uint64_t pending() const { return queued - linked; }
  bool busy() const { return repairing || pending() > 0; }
  bool has_work() const { return busy() || measuring; }
};

struct IndexStatistics {
  std::uint64_t rows = 0;
  std::uint64_t bytes = 0;
  std::uint64_t link_changes = 0;  // rows linked or removed since the load; only grows
  double fragmentation = 0;        // the share of the graph or lists that freed rows take up
  // ivfflat: the rows that a search scans, against what it would right after a training. 1 if even.
  double skew = 1;
  std::array<std::uint64_t, kTiers> tier_rows{};
  std::array<std::uint64_t, kTiers> tier_bytes{};
  Footprint footprint{};
  bool is_pressed = false;  // some vectors may be coarser than they would be with enough memory
  LockCounts locks;

  // 0 if all rows are hot, and 3 if all are cold.
  float mean_tier() const {
    const std::uint64_t sum = tier_rows[1] + 2 * tier_rows[2] + 3 * tier_rows[3];
    return rows == 0 ? 0 : static_cast<float>(sum) / static_cast<float>(rows);
  }
};

}  // namespace ruvector::engine
