// Answers a query, from a structure or by an exact scan. These take the index's lock themselves,
// and throw Stopped.
#pragma once

#include <functional>

#include "engine/index/packed_codes.h"
#include "engine/index/sparse_lists.h"

namespace ruvector::engine {

// Throws std::invalid_argument.
void check_query(const VectorStore& vectors, const Query& query);

// The rows that a search is among, in the numbering of its structure.
struct Selection {
  std::shared_ptr<const Matches> matches;  // null for all that are live
  std::size_t nodes;                       // the matches may know of no later ones
  std::size_t live;
  Node left_out;
};

// It calls `select` once, under the lock.
SearchResult search_among(const IndexParts& parts, Structure& structure, const SparseLists* lists,
                          const Query& query, const StopRequested& stop,
                          const std::function<Selection()>& select);

// Scans these few rows, and ignores the query's filter. `packed` may be null.
SearchResult scan_listed(const IndexParts& parts, std::span<const Node> nodes,
                         const PackedCodes* packed, const Query& query, const StopRequested& stop);

}  // namespace ruvector::engine
