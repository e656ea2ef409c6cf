// A set of nodes that is cheap to empty: a bit for each, and a list of those that are set.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/rows/slot.h"

namespace ruvector::engine {

class NodeSet {
 public:
  void reset(std::size_t nodes) {
    for (const Node node : members()) {
      bits_[node / 64] = 0;
    }
    count_ = 0;
    cover(nodes);
  }

  // Makes room for the nodes below this number.
  void cover(std::size_t nodes) {
    if (bits_.size() * 64 < nodes) {
      bits_.resize(nodes / 64 + 1);
    }
  }

  // Of the nodes that `next` gives, up to `most` or the first that is none, adds those that
  // `counts`, and returns how many did.
  //
  // Neither that nor whether a node is new can be predicted, so it first makes a mask of both. A
  // store to an address that depends on them would hold up all later loads on some CPUs.
  template <typename Next, typename Counts>
  std::size_t add_each(std::size_t most, Next next, Counts counts) {
    make_room(most);
    const std::uint64_t* bits = bits_.data();
    std::size_t counted = 0;
    for (std::size_t first = 0; first < most; first += 64) {
      std::array<Node, 64> nodes;
      std::uint64_t fresh = 0;
      for (std::size_t i = 0, end = std::min(most - first, nodes.size()); i < end; ++i) {
        const Node node = nodes[i] = next(first + i);
        if (node >= kMaxNodes) {
          most = 0;
          break;
        }
        const std::uint64_t bit = counts(node);
        fresh |= (bit & ~(bits[node / 64] >> node % 64)) << i;
        counted += bit;
      }
      for (; fresh != 0; fresh &= fresh - 1) {
        add(nodes[std::countr_zero(fresh)]);
      }
    }
    return counted;
  }

  // Returns whether it is new.
  bool insert(Node node) {
    make_room(1);
    return add(node);
  }

  bool contains(Node node) const { return (bits_[node / 64] >> node % 64 & 1) != 0; }

  // In the order in which they were added.
  std::span<const Node> members() const { return {members_.data(), count_}; }

 private:
  void make_room(std::size_t more) {
    if (members_.size() < count_ + more) {
      members_.resize(2 * (count_ + more));
    }
  }

  bool add(Node node) {
    if (contains(node)) {
      return false;
    }
    bits_[node / 64] |= std::uint64_t{1} << node % 64;
    members_[count_++] = node;
    return true;
  }

  std::vector<std::uint64_t> bits_;
  std::vector<Node> members_;
  std::size_t count_ = 0;
};

}  // namespace ruvector::engine
