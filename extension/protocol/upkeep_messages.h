// The requests by which maintenance and healing have the engine mend or shrink a copy.
#pragma once

#include <array>
#include <chrono>

#include "extension/protocol/index_messages.h"

namespace ruvector::protocol {

// The copy's backlog says `repairing` until it is done.
struct RequestRepair {
  static constexpr auto kKind = RequestKind::request_repair;
  using Reply = CopyState;

  IndexKey key;
  engine::Repair repair;

  auto fields() { return std::tie(key, repair); }
};

struct DemoteIdle {
  static constexpr auto kKind = RequestKind::demote_idle;
  using Reply = CopyState;

  IndexKey key;
  std::array<std::chrono::milliseconds, 3> idle_for;  // to become warm, cool and cold

  auto fields() { return std::tie(key, idle_for); }
};

// Demotes the least recently used vectors, but to no less than 4 bits a dimension.
struct ReleaseMemory {
  static constexpr auto kKind = RequestKind::release_memory;
  using Reply = CopyState;

  IndexKey key;
  std::uint64_t bytes;

  auto fields() { return std::tie(key, bytes); }
};

}  // namespace ruvector::protocol
