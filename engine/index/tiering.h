// At which tier an index holds each vector.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>

#include "engine/index/index_parts.h"

namespace ruvector::engine {

bool has_room_to_promote(const Budget& budget);

// The finest tier, down to cool, at which `rows_to_come` would fit beside the `held_bytes` of the
// index. Each also takes `structure_bytes` of the graph or the lists. Needs the index's lock
// shared.
Tier tier_that_fits(const IndexParts& parts, std::size_t held_bytes, std::uint64_t rows_to_come,
                    std::size_t structure_bytes);

// These two take the lock themselves, a little at a time.

// `idle_for` are the times after which a row becomes warm, cool and cold.
void demote_idle(const IndexParts& parts, const std::array<std::chrono::milliseconds, 3>& idle_for);

// Takes the finest tier there is down by one, least recently used first, until `bytes` are free or
// all are at `floor`. Returns the bytes freed.
std::size_t release_memory(const IndexParts& parts, std::size_t bytes, Tier floor);

}  // namespace ruvector::engine
