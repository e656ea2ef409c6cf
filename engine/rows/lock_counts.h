// How an index's lock has been used. The totals only grow.
#pragma once

#include <cstdint>

namespace ruvector::engine {

struct LockCounts {
  std::uint64_t exclusive = 0;
  std::uint64_t waits = 0;
  std::uint64_t wait_us = 0;
};

}  // namespace ruvector::engine
