// A pass over all nodes, which threads share under the index's shared lock. It leaves out the nodes
// that come meanwhile.
#pragma once

#include <mutex>
#include <vector>

#include "engine/hnsw/progress.h"
#include "engine/index/tickets.h"
#include "engine/rows/slot.h"

namespace ruvector::engine::hnsw {

class NodeSweep {
 public:
  explicit NodeSweep(std::size_t nodes) : nodes_(nodes) {}
  // Over only these nodes, in their order.
  explicit NodeSweep(std::vector<Node> order) : nodes_(order.size()), order_(std::move(order)) {}

  // Visits a few nodes, and notes those for which `is_sound` gives false.
  template <typename IsSound>
  Progress step(IsSound is_sound) {
    Progress progress = Progress::none;
    if (const HeldTickets block{tickets_, nodes_, kNodesPerStep}) {
      progress = Progress::made;
      for (Node place = block.first; place < block.end; ++place) {
        const Node node = order_.empty() ? place : order_[place];
        if (!is_sound(node)) {
          const std::lock_guard lock(unsound_mutex_);
          unsound_.push_back(node);
        }
      }
    }
    return has_finished() ? Progress::finished : progress;
  }

  bool has_finished() const { return tickets_.done() == nodes_; }
  // Once it has finished.
  const std::vector<Node>& unsound() const { return unsound_; }

 private:
  // A node can cost a walk, and a writer waits for the step.
  static constexpr std::size_t kNodesPerStep = 16;

  std::size_t nodes_;
  std::vector<Node> order_;
  Tickets tickets_;
  std::mutex unsound_mutex_;
  std::vector<Node> unsound_;
};

}  // namespace ruvector::engine::hnsw
