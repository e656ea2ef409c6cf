// Finds the linked nodes that no walk can reach, and links to them. It goes a step at a time, each
// under the index's shared lock, and leaves alone the nodes that come meanwhile.
#pragma once

#include <deque>
#include <mutex>
#include <vector>

#include "engine/hnsw/linker.h"
#include "engine/hnsw/progress.h"

namespace ruvector::engine::hnsw {

class Reachability {
 public:
  explicit Reachability(const Graph& graph) : graph_(graph), reached_(graph.nodes()) {
    reach(graph.entry());
  }

  // One thread at a time gets to work.
  Progress step(Linker& linker) {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock) {
      return Progress::none;
    }
    for (std::size_t i = 0; i < kNodesPerStep && !has_finished(); ++i) {
      if (frontier_.empty()) {
        attach(next_++, linker);
      } else {
        follow_links();
      }
    }
    return has_finished() ? Progress::finished : Progress::made;
  }

  // With no step under way.
  bool has_finished() const { return frontier_.empty() && next_ == reached_.size(); }

  // Those with no reachable neighbour. They have to be linked anew.
  const std::vector<Node>& islands() const { return islands_; }

 private:
  // Most nodes cost only a look at their links, and a writer waits for the step.
  static constexpr std::size_t kNodesPerStep = 2048;

  void reach(Node node) {
    if (node < reached_.size() && !reached_[node]) {
      reached_[node] = true;
      frontier_.push_back(node);
      graph_.prefetch_links(0, node);
    }
  }

  void follow_links() {
    const Node node = frontier_.front();
    frontier_.pop_front();
    if (graph_.can_be_linked_to(node)) {
      for (std::size_t layer = graph_.level(node) + 1; layer-- > 0;) {
        graph_.visit_links(layer, node, [&](Link link) { reach(link.node()); });
      }
    }
  }

  void attach(Node node, Linker& linker) {
    if (reached_[node] || graph_.state(node) != NodeState::linked) {
      return;
    }
    Node owner = kMaxNodes;
    graph_.visit_links(0, node, [&](Link link) {
      if (owner == kMaxNodes && link.node() < reached_.size() && reached_[link.node()] &&
          graph_.is_current(link)) {
        owner = link.node();
      }
    });
    if (owner == kMaxNodes) {
      islands_.push_back(node);  // its links will be replaced, so they reach nothing
    } else {
      linker.force_link(owner, node);
      reach(node);
    }
  }

  const Graph& graph_;
  std::mutex mutex_;  // for the rest
  std::vector<bool> reached_;
  std::deque<Node> frontier_;
  Node next_ = 0;
  std::vector<Node> islands_;
};

}  // namespace ruvector::engine::hnsw
