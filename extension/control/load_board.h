// In shared memory: which indexes the loaders are at, so that each gets only one.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "ipc/contract.h"

namespace ruvector::control {

struct LoaderSeat {
  // Whoever moves this from the past into the future has the seat. A loader that runs sets it to
  // the end of time.
  std::atomic<ipc::Clock::time_point> taken_until{};
  std::atomic<std::uint64_t> index{0};  // its database and OID
  std::atomic<bool> has_failed{false};  // so that for now, searches go on with the load themselves
};

// Each loader takes one of max_worker_processes, and keeps a core and an engine's thread busy.
using LoadBoard = std::array<LoaderSeat, 2>;

}  // namespace ruvector::control
