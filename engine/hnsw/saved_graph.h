// The graph as chunks of saved links.
//
// A chunk has the lists of a range of nodes, in all their layers. Every save logs each page that a
// new link touches, so they are packed: the body is a stream of bits, in which a node takes as many
// as the graph's size needs. It starts with that width, in 8 bits. A list is its length and the
// number of its diverse links, in 8 bits each, and then a full row of nodes.
//
// Equal rows are chained, for a search of the pages. In a list of the bottom layer, the place after
// the last link has one more than the next twin's node, or else 0.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "engine/contract/stored_index.h"
#include "engine/hnsw/twins.h"
#include "engine/index/index_parts.h"

namespace ruvector::engine::hnsw {

// The chunks of a save all have the width that the graph needed at its start. Links to nodes that
// came later are left out.
std::uint32_t chunk_count(const Layers& layers, std::size_t nodes);

void save_chunk(const Graph& graph, std::size_t nodes, const Twins& twins, const IndexParts& parts,
                std::uint32_t number, std::vector<std::byte>& out);

struct SavedList {
  std::uint32_t length = 0;
  std::uint32_t diverse = 0;
  Node next_twin = kMaxNodes;
  std::array<Node, kMostLinks> nodes{};

  bool is_of_twin() const;
};

// Finds single lists in the chunks.
class ListFinder {
 public:
  ListFinder(const Layers& layers, StoredIndex& stored) : layers_(layers), stored_(stored) {}

  // Null if its chunk is missing, damaged or of another width than the first. It holds until the
  // next call.
  const SavedList* find(std::size_t layer, Node node);

 private:
  const Layers& layers_;
  StoredIndex& stored_;
  std::optional<unsigned> bits_;
  SavedList list_;
};

struct LoadedChunk {
  std::vector<std::pair<Node, Node>> twins;  // (original, twin), neither checked to be linked
  std::size_t stale_nodes = 0;               // in the saved graph, and freed or reused since
  bool has_stale_links = false;
};

// Gives pending nodes their saved lists, and marks as linked those whose row is the one that was
// saved. Needs the index's lock exclusively.
LoadedChunk load_chunk(const Graph& graph, const IndexParts& parts,
                       std::span<const std::byte> bytes);

}  // namespace ruvector::engine::hnsw
