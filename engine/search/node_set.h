// A set of nodes that is cheap to empty: a bit for each, and a list of those that are set.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/store/vector_store.h"

namespace ruvector::engine {

class NodeSet {
 public:
  void reset(std::size_t nodes) {
    for (const Node node : members()) {
      bits_[node / 64] = 0;
    }
    count_ = 0;
    if (bits_.size() * 64 < nodes) {
      bits_.resize(nodes / 64 + 1);
    }
  }

  // Before so many calls of add().
  void make_room(std::size_t count) {
    if (members_.size() < count_ + count) {
      members_.resize(2 * (count_ + count));
    }
  }

  // Has no branch, since whether a neighbour is new cannot be predicted.
  bool add(Node node) {
    std::uint64_t& word = bits_[node / 64];
    const bool is_new = (word >> node % 64 & 1) == 0;
    word |= std::uint64_t{1} << node % 64;
    members_[count_] = node;
    count_ += static_cast<std::size_t>(is_new);
    return is_new;
  }

  // Adds what `next` gives until that is not a node, and at most `most`. It keeps all in registers.
  template <typename Next>
  void add_each(std::size_t most, Next next) {
    make_room(most);
    std::uint64_t* bits = bits_.data();
    Node* end = members_.data() + count_;
    for (std::size_t i = 0; i < most; ++i) {
      const Node node = next(i);
      if (node >= kMaxNodes) {
        break;
      }
      const std::uint64_t before = bits[node / 64];
      const std::uint64_t after = before | std::uint64_t{1} << node % 64;
      bits[node / 64] = after;
      *end = node;
      end += static_cast<std::size_t>(before != after);
    }
    count_ = end - members_.data();
  }

  bool insert(Node node) {
    make_room(1);
    return add(node);
  }

  bool contains(Node node) const { return (bits_[node / 64] >> node % 64 & 1) != 0; }

  // In the order in which they were added.
  std::span<const Node> members() const { return {members_.data(), count_}; }

 private:
  std::vector<std::uint64_t> bits_;
  std::vector<Node> members_;
  std::size_t count_ = 0;
};

}  // namespace ruvector::engine
