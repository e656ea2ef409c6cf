// Which slot holds the row with a given TID.
//
// It is a hash table of chains that grows by linear hashing: each new slot brings one new bucket,
// which takes over half of one old bucket's chain. So growing never holds the index's lock for
// long. It takes 8 bytes a slot, and keeps no TID itself: `tid_of(node)` gives that of a node in
// the map.
//
// Two slots can have the same TID for a moment, while a feed has brought the new row but not yet
// the freeing of the old one.
#pragma once

#include <bit>
#include <utility>

#include "engine/memory/flat_array.h"
#include "engine/memory/prefetch.h"
#include "engine/rows/slot.h"

namespace ruvector::engine {

class TidMap {
 public:
  explicit TidMap(Budget& budget) : heads_(budget), next_(budget) {}

  std::size_t bytes() const { return heads_.bytes() + next_.bytes(); }

  template <typename TidOf>
  void extend(std::size_t nodes, TidOf tid_of) {
    next_.extend(nodes, kMaxNodes);
    heads_.reserve(nodes);
    while (heads_.size() < nodes) {
      const std::size_t added = heads_.size();
      heads_.extend(added + 1, kMaxNodes);
      Node node = std::exchange(heads_[added - std::bit_floor(added)], kMaxNodes);
      while (node != kMaxNodes) {
        const Node following = next_[node];
        add(node, tid_of(node));
        node = following;
      }
    }
  }

  void add(Node node, Tid tid) { next_[node] = std::exchange(head_of(tid), node); }

  void remove(Node node, Tid tid) {
    Node* link = &head_of(tid);
    while (*link != node) {
      link = &next_[*link];
    }
    *link = next_[node];
  }

  // These three need a map of at least one slot. The first two fetch from memory, a step each, and
  // the second gives the node that a visit looks at first.
  void prepare_for(Tid tid) const { prefetch(&head_of(tid)); }
  Node prepare_chain(Tid tid) const {
    const Node node = head_of(tid) == kMaxNodes ? 0 : head_of(tid);
    prefetch(&next_[node]);
    return node;
  }

  template <typename TidOf, typename Visit>
  void visit(Tid tid, TidOf tid_of, Visit visit_node) const {
    for (Node node = head_of(tid); node != kMaxNodes; node = next_[node]) {
      if (tid_of(node) == tid) {
        visit_node(node);
      }
    }
  }

 private:
  // The rows of one page get neighbouring buckets, since they come and are asked for together.
  Node& head_of(Tid tid) const {
    constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
    const auto bits = static_cast<std::uint64_t>(tid);
    const std::uint64_t mixed = (bits >> 16) * kGoldenRatio;
    const std::uint64_t hash = ((mixed ^ mixed >> 32) * kGoldenRatio >> 32) + offset_of(tid);
    const std::size_t round = std::bit_ceil(heads_.size());
    const std::size_t bucket = hash & (round - 1);
    return heads_[bucket < heads_.size() ? bucket : bucket - round / 2];
  }

  FlatArray<Node> heads_;
  FlatArray<Node> next_;
};

}  // namespace ruvector::engine
