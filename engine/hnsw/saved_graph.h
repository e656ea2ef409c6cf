// The graph as chunks of saved links.
//
// A chunk has the lists of a range of nodes, in all their layers. Every save logs each page that a
// new link touches, so they are packed: the body is a stream of bits, in which a node takes as many
// as the graph's size needs. It starts with that width, in 8 bits. A list is its length and the
// number of its diverse links, in 8 bits each, and then a full row of nodes.
#pragma once

#include <vector>

#include "engine/hnsw/graph.h"
#include "engine/rows/row_table.h"

namespace ruvector::engine::hnsw {

std::uint32_t chunk_count(const Graph& graph);

void save_chunk(const Graph& graph, const RowTable& rows, std::uint32_t number,
                std::vector<std::byte>& out);

struct LoadedChunk {
  std::vector<std::pair<Node, Node>> twins;  // (original, twin), neither checked to be linked
  std::size_t stale_nodes = 0;               // in the saved graph, and freed or reused since
  bool has_stale_links = false;
};

// Gives pending nodes their saved lists, and marks as linked those whose row is the one that was
// saved. Needs the index's lock exclusively.
LoadedChunk load_chunk(const Graph& graph, const RowTable& rows, std::span<const std::byte> bytes);

}  // namespace ruvector::engine::hnsw
