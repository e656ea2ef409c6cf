// What an index reports about itself, as plain data that can cross a process boundary.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace ruvector::engine {

// The most bytes in a chunk of saved links, which is stored in one page.
constexpr std::size_t kLinkChunkSize = 8128;

// The precision at which a vector is held.
enum class Tier : std::uint8_t { hot, warm, cool, cold };
constexpr std::size_t kTiers = 4;

// Rows are linked in about the order in which they came, and both totals only grow.
struct Backlog {
  std::uint64_t queued = 0;
  std::uint64_t linked = 0;  // or freed before their turn
  std::uint64_t age_us = 0;  // of the oldest row not yet linked
  bool busy = false;         // there are rows to link, or other work that is not finished

  std::uint64_t pending() const { return queued - linked; }
};

struct IndexStatistics {
  std::uint64_t rows = 0;
  std::uint64_t bytes = 0;
  std::uint64_t link_changes = 0;  // rows linked or removed since the load; only grows
  double fragmentation = 0;        // the share of the graph or lists that freed rows take up
  std::array<std::uint64_t, kTiers> tier_rows{};
  std::array<std::uint64_t, kTiers> tier_bytes{};
};

}  // namespace ruvector::engine
