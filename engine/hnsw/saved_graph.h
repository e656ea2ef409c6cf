// The graph as chunks of saved links. A chunk has the lists of a fixed range of nodes, all their
// layers, each a full row of links without their generations.
#pragma once

#include <vector>

#include "engine/hnsw/graph.h"
#include "engine/store/row_table.h"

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
