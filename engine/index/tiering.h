// Which vectors an index demotes. Each function takes the index's lock itself, a little at a time.
#pragma once

#include <array>
#include <cstdint>

#include "engine/index/structure.h"

namespace ruvector::engine {

// `idle_since` are the ticks at or before which a row's last use makes it warm, cool and cold.
void demote_idle(const IndexParts& parts, const std::array<std::int64_t, 3>& idle_since);

// Takes the finest tier there is down by one, least recently used first, until `bytes` are free or
// all are at `floor`. Returns the bytes freed.
std::size_t release_memory(const IndexParts& parts, std::size_t bytes, Tier floor);

}  // namespace ruvector::engine
