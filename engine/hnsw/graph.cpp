#include "engine/hnsw/graph.h"

namespace ruvector::engine::hnsw {

Graph::Graph(std::uint32_t m, Budget& budget) : Layers(m), marks_(budget), with_twins_(budget) {
  for (std::size_t layer = 0; layer < layers(); ++layer) {
    layers_.emplace_back(spacing(layer), budget);
  }
}

std::size_t Graph::bytes() const {
  std::size_t total = marks_.bytes() + with_twins_.bytes();
  for (const Layer& layer : layers_) {
    total += layer.links.bytes();
  }
  return total;
}

void Graph::extend(std::size_t nodes) {
  for (std::size_t layer = 0; layer < layers_.size(); ++layer) {
    const std::size_t spacing = layers_[layer].spacing;
    layers_[layer].links.extend((nodes + spacing - 1) / spacing * width(layer), kNoLink);
  }
  with_twins_.extend((nodes + 63) / 64, 0);
  marks_.extend(nodes, 0);
}

void Graph::set_links(std::size_t layer, Node node, std::span<const Link> list) const {
  const std::span<Link> places = links(layer, node);
  for (std::size_t i = 0; i < places.size(); ++i) {
    std::atomic_ref(places[i]).store(i < list.size() ? list[i] : kNoLink,
                                     std::memory_order_relaxed);
  }
}

void Graph::clear_links(Node node) const {
  for (std::size_t layer = level(node) + 1; layer-- > 0;) {
    set_links(layer, node, {});
  }
}

bool Graph::change_state(Node node, NodeState from, NodeState to) const {
  std::uint8_t seen = mark(node).load();
  while ((seen & kStateMask) == static_cast<std::uint8_t>(from)) {
    if (mark(node).compare_exchange_weak(seen,
                                         (seen & ~kStateMask) | static_cast<std::uint8_t>(to))) {
      return true;
    }
  }
  return false;
}

void Graph::set_state(Node node, NodeState state) const {
  while (!change_state(node, this->state(node), state)) {
  }
}

void Graph::next_generation(Node node) const {
  mark(node) += 1U << kGenerationShift;
}

void Graph::set_has_twins(Node node, bool value) const {
  const std::atomic_ref word(with_twins_[node / 64]);
  const std::uint64_t bit = std::uint64_t{1} << node % 64;
  if (value) {
    word |= bit;
  } else {
    word &= ~bit;
  }
}

void Graph::offer_entry(Node node) const {
  Node seen = entry_;
  while ((seen == kMaxNodes || level(seen) < level(node)) &&
         !entry_.compare_exchange_weak(seen, node)) {
  }
}

void Graph::choose_entry(bool may_be_tombstone) const {
  for (std::size_t layer = layers_.size(); layer-- > 0;) {
    for (std::size_t index = 0; index < layer_size(layer); ++index) {
      const Node node = member(layer, index);
      if (node < nodes() && (state(node) == NodeState::linked ||
                             (may_be_tombstone && state(node) == NodeState::tombstone))) {
        entry_ = node;
        return;
      }
    }
  }
  entry_ = kMaxNodes;
}

}  // namespace ruvector::engine::hnsw
