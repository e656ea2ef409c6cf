// What the engine knows of each slot besides its vector.
#pragma once

#include <atomic>
#include <cstdint>

#include "engine/store/vector_store.h"

namespace ruvector::engine {

struct Row {
  static constexpr Tid kFree{~std::uint64_t{0}};

  Stamp stamp = 0;
  Tid tid = kFree;
  std::uint32_t home = 0;
  // In ticks of the index's clock. Searches write it under the shared lock, so through used().
  std::uint32_t last_use = 0;

  bool is_live() const { return tid != kFree; }
  // The stamp alone does not tell: a change that fails leaves the slot free under its old stamp.
  bool is_live_at(Stamp as_of) const { return is_live() && stamp == as_of; }
  std::atomic_ref<std::uint32_t> used() { return std::atomic_ref(last_use); }
};

using RowTable = FlatArray<Row>;

}  // namespace ruvector::engine
