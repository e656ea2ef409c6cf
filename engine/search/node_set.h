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

  // Of the nodes that `next` gives, up to `most` or the first that is none, adds those that
  // `counts`, and returns how many did. It has no branch on either that or whether a node is new,
  // since neither can be predicted.
  template <typename Next, typename Counts>
  std::size_t add_each(std::size_t most, Next next, Counts counts) {
    if (members_.size() < count_ + most) {
      members_.resize(2 * (count_ + most));
    }
    std::uint64_t* bits = bits_.data();
    Node* end = members_.data() + count_;
    std::size_t counted = 0;
    for (std::size_t i = 0; i < most; ++i) {
      const Node node = next(i);
      if (node >= kMaxNodes) {
        break;
      }
      const auto bit = static_cast<std::uint64_t>(counts(node));
      const std::uint64_t before = bits[node / 64];
      const std::uint64_t after = before | bit << node % 64;
      bits[node / 64] = after;
      *end = node;
      end += static_cast<std::size_t>(before != after);
      counted += bit;
    }
    count_ = end - members_.data();
    return counted;
  }

  // Returns whether it is new.
  bool insert(Node node) {
    const std::size_t before = count_;
    add_each(
        1, [&](std::size_t /*place*/) { return node; }, [](Node /*node*/) { return true; });
    return count_ > before;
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
