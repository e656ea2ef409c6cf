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

  // The databases in which a collection was registered most recently, as a ring.
  std::array<std::atomic<std::uint32_t>, 64> registered_in{};
  std::atomic<std::uint64_t> registrations{0};

  void note_registration(std::uint32_t database) {
    registered_in[registrations++ % registered_in.size()] = database;
  }
};

}  // namespace ruvector::control
