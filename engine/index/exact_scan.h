// Offers every matching row to a ranking. Codes rule out most of them, so it reads a quarter of
// what a scan at full precision would.
#pragma once

#include "engine/index/structure.h"

namespace ruvector::engine {

// Lets writers in now and then, which is safe since the searcher's snapshot cannot see their rows.
// Gives up, and returns false, if too many rows would have to be ranked from the pages.
bool scan_exactly(SharedLock& lock, const StructureSearch& search, Scorer& scorer,
                  std::size_t nodes, Ranking& ranking);

}  // namespace ruvector::engine
