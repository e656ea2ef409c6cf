// In shared memory: how the workers learn which databases have the extension.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "extension/control/roles.h"

namespace ruvector::control {

struct VisitBoard {
  // For each role, set by a visit that found no extension in its database.
  std::array<std::atomic<bool>, kRoles.size()> found_nothing{};

  // A TimestampTz: when the integrity worker started, or last found itself on a standby. No sample
  // is overdue on account of the time before that.
  std::atomic<std::int64_t> watching_since{0};

  // The next transaction id as an integrity visit left it, and how far WAL went when a visit last
  // found that others had taken ids since. What follows that is the worker's own.
  std::atomic<std::uint64_t> next_id_after_visit{0};
  std::atomic<std::uint64_t> end_of_others_wal{0};

  // Has the maintenance worker look at the engine's copies within a second.
  std::atomic<bool> wants_look{false};

  // The databases in which a collection was registered most recently, as a ring.
  std::array<std::atomic<std::uint32_t>, 64> registered_in{};
  std::atomic<std::uint64_t> registrations{0};

  void note_registration(std::uint32_t database) {
    registered_in[registrations++ % registered_in.size()] = database;
  }
};

}  // namespace ruvector::control
