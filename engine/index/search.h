// Answers a query, from the index's structure or by an exact scan.
#pragma once

#include "engine/index/structure.h"

namespace ruvector::engine {

// Takes the index's lock itself. Throws Stopped.
SearchResult search_vectors(const IndexParts& parts, Structure& structure, const Query& query,
                            const StopRequested& stop);

}  // namespace ruvector::engine
