// Offers every matching row to a ranking. Codes rule out most of them, so it reads a quarter of
// what a scan at full precision would.
#pragma once

#include "engine/index/structure.h"

namespace ruvector::engine {

// Gives up, and returns false, if too many rows would have to be ranked from the pages.
bool scan_exactly(const StructureSearch& search, std::size_t nodes, Ranking& ranking);

}  // namespace ruvector::engine
