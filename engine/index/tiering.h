// At which tier an index holds each vector.
//
// A vector is demoted because it is idle, or because memory is short. The last pass over idle rows
// tells the two apart: a row that is coarser than that pass would have made it is *pressed*, and is
// restored when there is room again.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <vector>

#include "engine/contract/index.h"
#include "engine/index/index_parts.h"

namespace ruvector::engine {

bool has_room_to_promote(const Budget& budget);

class Tiering {
 public:
  explicit Tiering(const IndexParts& parts) : parts_(parts) {}

  // For the next rows of a load, in an index that takes `held_bytes` so far. `rest` is what the
  // rows still to come would take.
  Tier tier_for_load(const LoadPlan& plan, std::size_t held_bytes, const Footprint& rest);

  // These take the index's lock themselves, a little at a time. They are as in Tiers.
  void demote_idle(const std::array<std::chrono::milliseconds, 3>& idle_for,
                   const StopRequested& stop);
  std::size_t release_memory(std::size_t bytes, Tier floor, const StopRequested& stop);
  std::vector<Unranked> pressed_rows(Tier tier, Node first, std::size_t room);

  // These need it shared.
  Tier tier_by_idleness(Node node) const;
  void describe(IndexStatistics& statistics) const;

 private:
  std::size_t release(std::size_t bytes, Tier floor, bool spares_dedicated,
                      const StopRequested& stop);
  template <typename TierFor>
  std::size_t demote_all(const StopRequested& stop, TierFor tier_for);

  IndexParts parts_;
  // A row last used at or before these times is warm, cool and cold.
  std::array<std::int64_t, 3> idle_since_{-1, -1, -1};
  std::atomic<bool> is_pressed_{false};
};

}  // namespace ruvector::engine
