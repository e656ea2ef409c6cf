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

unsigned node_bits(std::size_t nodes) {
  return std::bit_width(nodes | 1);
}

unsigned read_node_bits(BitReader& body) {
  return std::min<unsigned>(body.take(kCountBits), std::bit_width(kMaxNodes));
}

std::size_t list_bits(const Layers& layers, std::size_t layer, unsigned bits) {
  return std::size_t{2} * kCountBits + layers.width(layer) * bits;
}

// A range of n nodes has at most n / m^l + 2 in layer l, so the upper layers have at most
// n / (m - 1) + 2 * (layers - 1) lists.
std::size_t nodes_per_chunk(const Layers& layers, unsigned bits) {
  const std::size_t bottom = list_bits(layers, 0, bits);
  const std::size_t upper = list_bits(layers, 1, bits);
  const std::size_t room = 8 * kChunkBodySize - kCountBits - 2 * (layers.layers() - 1) * upper;
  return room * (layers.m() - 1) / (bottom * (layers.m() - 1) + upper);
}

std::pair<Node, Node> range_of(const Layers& layers, std::size_t nodes, unsigned bits,
                               std::uint32_t number) {
  const std::size_t count = nodes_per_chunk(layers, bits);
  const std::size_t first = std::min(number * count, nodes);
  return {first, std::min(first + count, nodes)};
}

void write_list(const SavedList& list, std::size_t width, unsigned bits, BitWriter& out) {
  out.put(list.length, kCountBits);
  out.put(list.diverse, kCountBits);
  const Node after_last = list.next_twin == kMaxNodes ? 0 : list.next_twin + 1;
  for (std::size_t i = 0; i < width; ++i) {
    out.put(i < list.length ? list.nodes[i] : i == list.length ? after_last : 0, bits);
  }
}

void read_list(BitReader& in, std::size_t width, unsigned bits, SavedList& list) {
  list.length = std::min<std::uint32_t>(in.take(kCountBits), width);
  list.diverse = in.take(kCountBits);
  std::generate_n(list.nodes.begin(), width, [&] { return in.take(bits); });
  const Node after_last = list.length < width ? list.nodes[list.length] : 0;
  list.next_twin = after_last == 0 ? kMaxNodes : after_last - 1;
}

// Makes a node's list in the bottom layer part of the chain of its equals.
void chain_twins(const Graph& graph, std::size_t nodes, const Twins& twins, Node node,
                 SavedList& list) {
  Node next = kMaxNodes;
  if (list.is_of_twin()) {
    next = twins.next(list.nodes[0], node + 1);
  } else if (graph.has_twins(node)) {
    next = twins.next(node, 0);
  }
  if (next < nodes) {
    list.next_twin = next;
    list.length = std::min<std::uint32_t>(list.length, graph.width(0) - 1);
    list.diverse = list.is_of_twin() ? kOfTwin : std::min(list.diverse, list.length);
  }
}

}  // namespace

bool SavedList::is_of_twin() const {
  return diverse == kOfTwin;
}

std::uint32_t chunk_count(const Layers& layers, std::size_t nodes) {
  const std::size_t count = nodes_per_chunk(layers, node_bits(nodes));
  return (nodes + count - 1) / count;
}

void save_chunk(const Graph& graph, std::size_t nodes, const Twins& twins, const IndexParts& parts,
                std::uint32_t number, std::vector<std::byte>& out) {
  // A row that has a higher stamp at the load is not the row that these links meant.
  Stamp as_of = 0;
  const unsigned bits = node_bits(nodes);
  BitWriter body;
  body.put(bits, kCountBits);
  SavedList saved;
  const auto [first, end] = range_of(graph, nodes, bits, number);
  for (Node node = first; node < end; ++node) {
    const auto lock = graph.lock_links(node);
    const NodeState state = graph.state(node);
    for (std::size_t layer = 0; layer <= graph.level(node); ++layer) {
      saved.length = saved.diverse = 0;
      saved.next_twin = kMaxNodes;
      if (state >= NodeState::linked) {
        as_of = std::max(as_of, parts.row_at(node).stamp);
        graph.visit_links(layer, node, [&](Link link) {
          if (link.node() < nodes && graph.is_current(link)) {
            as_of = std::max(as_of, parts.row_at(link.node()).stamp);
            saved.nodes[saved.length++] = link.node();
            saved.diverse += link.is_diverse() ? 1 : 0;
          }
        });
      }
      if (state == NodeState::twin && saved.length > 0) {
        saved.diverse = kOfTwin;
      }
      if (layer == 0) {
        chain_twins(graph, nodes, twins, node, saved);
      }
      write_list(saved, graph.width(layer), bits, body);
    }
  }
  write_chunk({ChunkLayout::graph, number, as_of}, body.finish(), out);
}

const SavedList* ListFinder::find(std::size_t layer, Node node) {
  const auto open = [&](std::uint32_t number) -> std::optional<BitReader> {
    const auto chunk = read_chunk(ChunkLayout::graph, stored_.chunk(number));
    if (!chunk || chunk->body.empty() || chunk->header.number != number) {
      return std::nullopt;
    }
    BitReader body(chunk->body);
    const unsigned bits = read_node_bits(body);
    bits_ = bits_.value_or(bits);
    return bits == *bits_ ? std::optional(body) : std::nullopt;
  };
  if (!bits_ && !open(0)) {
    return nullptr;
  }
  const std::size_t count = nodes_per_chunk(layers_, *bits_);
  std::optional<BitReader> body = open(node / count);
  const std::size_t bottom = list_bits(layers_, 0, *bits_);
  const std::size_t upper = list_bits(layers_, 1, *bits_);
  std::size_t before = layer == 0 ? 0 : bottom + (layer - 1) * upper;
  for (Node other = node - node % count; other < node; ++other) {
    before += bottom + layers_.level(other) * upper;
  }
  if (!body || body->bits_left() < before + list_bits(layers_, layer, *bits_)) {
    return nullptr;
  }
  body->skip(before);
  read_list(*body, layers_.width(layer), *bits_, list_);
  return &list_;
}

LoadedChunk load_chunk(const Graph& graph, const IndexParts& parts,
                       std::span<const std::byte> bytes) {
  LoadedChunk loaded;
  const auto chunk = read_chunk(ChunkLayout::graph, bytes);
  if (!chunk || chunk->body.empty()) {
    return loaded;
  }
  const auto is_as_saved = [&](Node node) {
    return parts.row_at(node).is_live() && parts.row_at(node).stamp <= chunk->header.as_of;
  };
  BitReader body(chunk->body);
  const unsigned bits = read_node_bits(body);
  SavedList saved;
  std::vector<Link> list;
  const auto [first, end] = range_of(graph, graph.nodes(), bits, chunk->header.number);
  for (Node node = first; node < end; ++node) {
    const bool is_open = graph.state(node) <= NodeState::pending;
    for (std::size_t layer = 0; layer <= graph.level(node); ++layer) {
      if (body.bits_left() < list_bits(graph, layer, bits)) {
        return loaded;
      }
      read_list(body, graph.width(layer), bits, saved);
      if (!is_open) {
        continue;
      }
      if (saved.is_of_twin()) {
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
