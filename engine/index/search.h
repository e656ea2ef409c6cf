// Answers a query, from the index's structure or by an exact scan.
#pragma once

#include "engine/index/sparse_lists.h"

namespace ruvector::engine {

// Takes the index's lock itself. Throws Stopped.
SearchResult search_vectors(const IndexParts& parts, Structure& structure, const SparseLists* lists,
                            const Query& query, const StopRequested& stop);

}  // namespace ruvector::engine
