// The rows that are equal to a linked node, and are found through it. Needs the index's lock
// shared.
#pragma once

#include <algorithm>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "engine/hnsw/graph.h"

namespace ruvector::engine::hnsw {

class Twins {
 public:
  explicit Twins(const Graph& graph) : graph_(graph) {}

  void add(Node original, Node twin) {
    const std::lock_guard lock(mutex_);
    std::vector<Node>& twins = by_original_[original];
    if (twins.size() == twins.capacity()) {
      drop_stale(original, twins);
    }
    twins.insert(std::upper_bound(twins.begin(), twins.end(), twin), twin);
    graph_.clear_links(twin);
    graph_.set_links(0, twin, std::array{graph_.link_to(original, false)});
    graph_.set_has_twins(original, true);
    graph_.set_state(twin, NodeState::twin);
  }

  // Some may have been freed or reused since, and one can be there twice.
  std::vector<Node> of(Node original) const {
    const std::lock_guard lock(mutex_);
    const auto found = by_original_.find(original);
    return found == by_original_.end() ? std::vector<Node>{} : found->second;
  }

  // The node's first twin from `from` on, or kMaxNodes.
  Node next(Node original, Node from) const {
    const std::lock_guard lock(mutex_);
    const auto found = by_original_.find(original);
    if (found == by_original_.end()) {
      return kMaxNodes;
    }
    const std::vector<Node>& twins = found->second;
    const auto twin = std::find_if(std::lower_bound(twins.begin(), twins.end(), from), twins.end(),
                                   [&](Node node) { return is_twin_of(original, node); });
    return twin == twins.end() ? kMaxNodes : *twin;
  }

  // Forgets a node's twins, and returns them.
  std::vector<Node> release(Node original) {
    const std::lock_guard lock(mutex_);
    graph_.set_has_twins(original, false);
    auto entry = by_original_.extract(original);
    if (entry.empty()) {
      return {};
    }
    drop_stale(original, entry.mapped());
    return std::move(entry.mapped());
  }

 private:
  bool is_twin_of(Node original, Node twin) const {
    return graph_.state(twin) == NodeState::twin &&
           Graph::load(graph_.links(0, twin)[0]).node() == original;
  }

  void drop_stale(Node original, std::vector<Node>& twins) const {
    std::erase_if(twins, [&](Node twin) { return !is_twin_of(original, twin); });
  }

  const Graph& graph_;
  mutable std::mutex mutex_;
  std::unordered_map<Node, std::vector<Node>> by_original_;  // each in ascending order
};

}  // namespace ruvector::engine::hnsw
