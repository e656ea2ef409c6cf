// The layers of an HNSW graph (Malkov and Yashunin), in flat arrays.
//
// Links are hints. They change while searches follow them, word by word, and a search may see a
// list half rewritten; any link may lead to a row that is gone. The worst that follows is a detour.
// Writers of one list take turns by lock_links(). All this needs the index's lock shared, and
// extend() needs it exclusively.
#pragma once

#include <array>
#include <atomic>
#include <deque>
#include <mutex>
#include <span>
#include <thread>

#include "engine/hnsw/layers.h"
#include "engine/store/vector_store.h"

namespace ruvector::engine::hnsw {

// A list has its diverse links first, those that the pruning heuristic chose, and then pruned ones
// to fill the spare places. Each part is in order of distance.
class Link {
 public:
  Link() = default;
  constexpr Link(Node node, std::uint32_t generation, bool diverse)
      : bits_(node | generation << 29 | static_cast<std::uint32_t>(diverse) << 31) {}

  Node node() const { return bits_ & ((1U << 29) - 1); }
  std::uint32_t generation() const { return bits_ >> 29 & 3; }
  bool is_diverse() const { return bits_ >> 31 != 0; }
  bool ends_list() const { return node() >= kMaxNodes; }
  bool operator==(const Link&) const = default;

 private:
  alignas(4) std::uint32_t bits_;
};

constexpr Link kNoLink{kMaxNodes + 15, 0, false};

enum class NodeState : std::uint8_t {
  absent,
  pending,
  linking,
  linked,
  twin,  // equal to the node that is its one link, and found through it: equal nodes trap a walk
  tombstone,  // freed, and still a way through
  dying,      // a tombstone that the compaction under way is removing
};

// A spin lock for writers of lists. A graph has a fixed number, and a hash picks one for each node.
class LinksLock {
 public:
  void lock() {
    while (held_.exchange(true, std::memory_order_acquire)) {
      std::this_thread::yield();
    }
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> held_{false};
};

class Graph : public Layers {
 public:
  Graph(std::uint32_t m, Budget& budget);

  std::size_t nodes() const { return marks_.size(); }
  std::size_t bytes() const;

  void extend(std::size_t nodes);

  std::size_t layer_size(std::size_t layer) const {
    return layers_[layer].links.size() / width(layer);
  }

  // Read the elements with load().
  std::span<Link> links(std::size_t layer, Node node) const {
    const Layer& in = layers_[layer];
    return {&in.links[(layer == 0 ? node : node / in.spacing) * width(layer)], width(layer)};
  }
  static Link load(Link& link) { return std::atomic_ref(link).load(std::memory_order_relaxed); }

  template <typename Visit>
  void visit_links(std::size_t layer, Node node, Visit visit) const {
    for (Link& place : links(layer, node)) {
      const Link link = load(place);
      if (link.ends_list()) {
        return;
      }
      visit(link);
    }
  }

  void prefetch_links(std::size_t layer, Node node) const {
    const auto list = links(layer, node);
    prefetch(list.data(), list.size_bytes());
  }

  void set_links(std::size_t layer, Node node, std::span<const Link> list) const;
  void clear_links(Node node) const;
  std::unique_lock<LinksLock> lock_links(Node node) const {
    return std::unique_lock(locks_[node * 0x9E3779B1U >> 22]);
  }

  NodeState state(Node node) const {
    return static_cast<NodeState>(mark(node).load() & kStateMask);
  }
  void set_state(Node node, NodeState state) const;
  bool change_state(Node node, NodeState from, NodeState to) const;

  // A node's generation changes when its slot gets another row, which makes the links to it stale.
  void next_generation(Node node) const;
  Link link_to(Node node, bool diverse) const { return {node, generation(node), diverse}; }
  bool can_be_linked_to(Node node) const {
    const NodeState now = state(node);
    return now != NodeState::absent && now != NodeState::twin && now != NodeState::dying;
  }
  bool is_current(Link link) const {
    return link.generation() == generation(link.node()) && can_be_linked_to(link.node());
  }

  // False until a row has been removed or a saved graph loaded, so all through a build.
  bool may_have_stale_links() const { return may_have_stale_links_; }
  void expect_stale_links() { may_have_stale_links_ = true; }

  // A bit for each node. A loop that holds this by value need not load the address again.
  struct Bits {
    std::uint64_t* words;
    std::uint64_t word_of(Node node) const {
      return std::atomic_ref(words[node / 64]).load(std::memory_order_acquire);
    }
  };
  Bits with_twins() const { return {with_twins_.data()}; }
  bool has_twins(Node node) const { return (with_twins().word_of(node) >> node % 64 & 1) != 0; }
  void set_has_twins(Node node, bool value) const;

  // Where walks start: a node of the highest level, or kMaxNodes.
  Node entry() const { return entry_; }
  void offer_entry(Node node) const;
  void choose_entry(bool may_be_tombstone) const;

 private:
  static constexpr std::uint8_t kStateMask = 0x07;
  static constexpr int kGenerationShift = 6;

  struct Layer {
    Layer(std::uint32_t nodes_for_each, Budget& budget) : spacing(nodes_for_each), links(budget) {}
    std::uint32_t spacing;
    FlatArray<Link> links;
  };

  std::atomic_ref<std::uint8_t> mark(Node node) const { return std::atomic_ref(marks_[node]); }
  std::uint32_t generation(Node node) const { return mark(node).load() >> kGenerationShift; }

  std::deque<Layer> layers_;
  FlatArray<std::uint8_t> marks_;
  // A filtered walk reads this for every link. A bit for each node stays in the CPU's cache.
  FlatArray<std::uint64_t> with_twins_;
  bool may_have_stale_links_ = false;
  mutable std::atomic<Node> entry_{kMaxNodes};
  mutable std::array<LinksLock, 1024> locks_;
};

}  // namespace ruvector::engine::hnsw
