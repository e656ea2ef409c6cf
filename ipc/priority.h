#pragma once

#include <cstdint>

namespace ruvector::ipc {

// Higher priorities are served first, and under overload the lowest is shed.
enum class Priority : std::uint8_t {
  low,     // maintenance and monitoring
  normal,  // feeds and writers
  high,    // searches
};

}  // namespace ruvector::ipc
