// The rows that are equal to a linked node, and are found through it. Needs the index's lock
// shared.
#pragma once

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
    twins.push_back(twin);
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
  void drop_stale(Node original, std::vector<Node>& twins) const {
    std::erase_if(twins, [&](Node twin) {
      return graph_.state(twin) != NodeState::twin ||
             Graph::load(graph_.links(0, twin)[0]).node() != original;
    });
  }

  const Graph& graph_;
  mutable std::mutex mutex_;
  std::unordered_map<Node, std::vector<Node>> by_original_;
};

}  // namespace ruvector::engine::hnsw
