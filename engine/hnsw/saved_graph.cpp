#include "engine/hnsw/saved_graph.h"

#include <algorithm>
#include <bit>

#include "engine/hnsw/bit_stream.h"
#include "engine/index/link_chunk.h"

namespace ruvector::engine::hnsw {
namespace {

constexpr unsigned kCountBits = 8;
// Stands in place of the number of diverse links, to mark the list of a twin.
constexpr std::uint32_t kOfTwin = 255;
static_assert(kMostLinks < kOfTwin);

unsigned node_bits(const Graph& graph) {
  return std::bit_width(graph.nodes() | 1);
}

std::size_t list_bits(const Graph& graph, std::size_t layer, unsigned bits) {
  return std::size_t{2} * kCountBits + graph.width(layer) * bits;
}

// A range of n nodes has at most n / m^l + 2 in layer l, so the upper layers have at most
// n / (m - 1) + 2 * (layers - 1) lists.
std::size_t nodes_per_chunk(const Graph& graph, unsigned bits) {
  const std::size_t bottom = list_bits(graph, 0, bits);
  const std::size_t upper = list_bits(graph, 1, bits);
  const std::size_t room = 8 * kChunkBodySize - kCountBits - 2 * (graph.layers() - 1) * upper;
  return room * (graph.m() - 1) / (bottom * (graph.m() - 1) + upper);
}

std::pair<Node, Node> range_of(const Graph& graph, unsigned bits, std::uint32_t number) {
  const std::size_t nodes = nodes_per_chunk(graph, bits);
  const std::size_t first = std::min(number * nodes, graph.nodes());
  return {first, std::min(first + nodes, graph.nodes())};
}

struct SavedList {
  std::uint32_t length = 0;
  std::uint32_t diverse = 0;
  std::array<Node, kMostLinks> nodes{};

  void write(BitWriter& out, std::size_t width, unsigned bits) const {
    out.put(length, kCountBits);
    out.put(diverse, kCountBits);
    for (std::size_t i = 0; i < width; ++i) {
      out.put(i < length ? nodes[i] : 0, bits);
    }
  }

  void read(BitReader& in, std::size_t width, unsigned bits) {
    length = std::min<std::uint32_t>(in.take(kCountBits), width);
    diverse = in.take(kCountBits);
    std::generate_n(nodes.begin(), width, [&] { return in.take(bits); });
  }
};

}  // namespace

std::uint32_t chunk_count(const Graph& graph) {
  const std::size_t nodes = nodes_per_chunk(graph, node_bits(graph));
  return (graph.nodes() + nodes - 1) / nodes;
}

void save_chunk(const Graph& graph, const RowTable& rows, std::uint32_t number,
                std::vector<std::byte>& out) {
  // A row that has a higher stamp at the load is not the row that these links meant.
  Stamp as_of = 0;
  const unsigned bits = node_bits(graph);
  BitWriter body;
  body.put(bits, kCountBits);
  SavedList saved;
  const auto [first, end] = range_of(graph, bits, number);
  for (Node node = first; node < end; ++node) {
    const auto lock = graph.lock_links(node);
    const NodeState state = graph.state(node);
    for (std::size_t layer = 0; layer <= graph.level(node); ++layer) {
      saved.length = saved.diverse = 0;
      if (state >= NodeState::linked) {
        as_of = std::max(as_of, rows[node].stamp);
        graph.visit_links(layer, node, [&](Link link) {
          if (graph.is_current(link)) {
            as_of = std::max(as_of, rows[link.node()].stamp);
            saved.nodes[saved.length++] = link.node();
            saved.diverse += link.is_diverse() ? 1 : 0;
          }
        });
      }
      if (state == NodeState::twin && saved.length > 0) {
        saved.diverse = kOfTwin;
      }
      saved.write(body, graph.width(layer), bits);
    }
  }
  write_chunk({ChunkLayout::graph, number, as_of}, body.finish(), out);
}

LoadedChunk load_chunk(const Graph& graph, const RowTable& rows, std::span<const std::byte> bytes) {
  LoadedChunk loaded;
  const auto chunk = read_chunk(ChunkLayout::graph, bytes);
  if (!chunk || chunk->body.empty()) {
    return loaded;
  }
  const auto is_as_saved = [&](Node node) {
    return rows[node].is_live() && rows[node].stamp <= chunk->header.as_of;
  };
  BitReader body(chunk->body);
  const unsigned bits = std::min<unsigned>(body.take(kCountBits), std::bit_width(kMaxNodes));
  SavedList saved;
  std::vector<Link> list;
  const auto [first, end] = range_of(graph, bits, chunk->header.number);
  for (Node node = first; node < end; ++node) {
    const bool is_open = graph.state(node) <= NodeState::pending;
    for (std::size_t layer = 0; layer <= graph.level(node); ++layer) {
      if (body.bits_left() < list_bits(graph, layer, bits)) {
        return loaded;
      }
      saved.read(body, graph.width(layer), bits);
      if (!is_open) {
        continue;
      }
      if (saved.diverse == kOfTwin) {
        if (saved.nodes[0] < graph.nodes() && is_as_saved(node) && is_as_saved(saved.nodes[0])) {
          loaded.twins.emplace_back(saved.nodes[0], node);
        }
        continue;
      }

      // A stale link is kept as such, so that the compaction after the load can see where it led.
      list.clear();
      for (std::uint32_t i = 0; i < saved.length; ++i) {
        const Node other = saved.nodes[i];
        if (other < graph.nodes() && (layer == 0 || graph.level(other) >= layer)) {
          const bool stale = !is_as_saved(other);
          const std::uint32_t generation = graph.link_to(other, false).generation();
          list.emplace_back(other, (generation + (stale ? 3 : 0)) % 4, i < saved.diverse);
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
