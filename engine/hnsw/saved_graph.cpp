#include "engine/hnsw/saved_graph.h"

#include <algorithm>

#include "engine/index/link_chunk.h"

namespace ruvector::engine::hnsw {
namespace {

// A range of n nodes has at most n / m^l + 2 in layer l, so the upper layers take at most
// n * m / (m - 1) + 2 * m * (layers - 1) links.
std::size_t nodes_per_chunk(const Graph& graph) {
  const std::size_t m = graph.m();
  const std::size_t links = kChunkBodySize / sizeof(Link) - 2 * m * (graph.layers() - 1);
  return links * (m - 1) / (2 * m * (m - 1) + m);
}

std::pair<Node, Node> range_of(const Graph& graph, std::uint32_t number) {
  const std::size_t first = std::min(number * nodes_per_chunk(graph), graph.nodes());
  return {first, std::min(first + nodes_per_chunk(graph), graph.nodes())};
}

}  // namespace

std::uint32_t chunk_count(const Graph& graph) {
  return (graph.nodes() + nodes_per_chunk(graph) - 1) / nodes_per_chunk(graph);
}

void save_chunk(const Graph& graph, const RowTable& rows, std::uint32_t number,
                std::vector<std::byte>& out) {
  // A row that has a higher stamp at the load is not the row that these links meant.
  Stamp as_of = 0;
  std::vector<Link> body;
  body.reserve(kChunkBodySize / sizeof(Link));
  const auto [first, end] = range_of(graph, number);
  for (Node node = first; node < end; ++node) {
    const auto lock = graph.lock_links(node);
    const NodeState state = graph.state(node);
    for (std::size_t layer = 0; layer <= graph.level(node); ++layer) {
      const std::size_t start = body.size();
      if (state >= NodeState::linked) {
        as_of = std::max(as_of, rows[node].stamp);
        graph.visit_links(layer, node, [&](Link link) {
          if (graph.is_current(link)) {
            as_of = std::max(as_of, rows[link.node()].stamp);
            body.emplace_back(link.node(), 0, link.is_diverse());
          }
        });
      }
      if (state == NodeState::twin && body.size() > start) {
        body.push_back(kTwinMark);
      }
      body.resize(start + graph.width(layer), kNoLink);
    }
  }
  write_chunk({ChunkLayout::graph, number, as_of}, std::as_bytes(std::span(body)), out);
}

LoadedChunk load_chunk(const Graph& graph, const RowTable& rows, std::span<const std::byte> bytes) {
  LoadedChunk loaded;
  const auto chunk = read_chunk(ChunkLayout::graph, bytes);
  if (!chunk) {
    return loaded;
  }
  const auto is_as_saved = [&](Node node) {
    return rows[node].is_live() && rows[node].stamp <= chunk->header.as_of;
  };
  auto body = chunk->body;
  std::array<Link, kMostLinks> saved;
  std::vector<Link> list;
  const auto [first, end] = range_of(graph, chunk->header.number);
  for (Node node = first; node < end; ++node) {
    const bool is_open = graph.state(node) <= NodeState::pending;
    for (std::size_t layer = 0; layer <= graph.level(node); ++layer) {
      const std::size_t size = graph.width(layer) * sizeof(Link);
      if (body.size() < size) {
        return loaded;
      }
      std::memcpy(saved.data(), body.data(), size);
      body = body.subspan(size);
      if (!is_open) {
        continue;
      }
      if (saved[1] == kTwinMark) {
        if (saved[0].node() < graph.nodes() && is_as_saved(node) && is_as_saved(saved[0].node())) {
          loaded.twins.emplace_back(saved[0].node(), node);
        }
        continue;
      }

      // A stale link is kept as such, so that the compaction after the load can see where it led.
      list.clear();
      for (const Link link : std::span(saved).first(graph.width(layer))) {
        if (link.node() < graph.nodes() && (layer == 0 || graph.level(link.node()) >= layer)) {
          const bool stale = !is_as_saved(link.node());
          const std::uint32_t generation = graph.link_to(link.node(), false).generation();
          list.emplace_back(link.node(), (generation + (stale ? 3 : 0)) % 4, link.is_diverse());
          loaded.has_stale_links = loaded.has_stale_links || stale;
        }
      }
      graph.set_links(layer, node, list);
      if (layer == 0 && !list.empty() &&
          !(is_as_saved(node) && graph.change_state(node, NodeState::pending, NodeState::linked))) {
        ++loaded.stale_nodes;
      }
    }
  }
  return loaded;
}

}  // namespace ruvector::engine::hnsw
