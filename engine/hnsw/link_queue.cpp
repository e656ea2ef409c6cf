#include "engine/hnsw/link_queue.h"

namespace ruvector::engine::hnsw {
namespace {

// A thread takes a run of rows at once. Long runs keep threads in different regions of the graph,
// but each holds the index's lock. So a run has at most so many bytes of 8-bit codes, or of vectors
// that have none, a row counting for at least kLeastRowBytes. It also has at most one in
// kRunsPerBacklog of the rows waiting or done.
constexpr std::size_t kBytesPerRun = 8192;
constexpr std::size_t kLeastRowBytes = 256;
constexpr std::size_t kRunsPerBacklog = 256;
constexpr std::size_t kShortestRun = 2;

// Of rows that are put in order. The order pays by sparing cache misses, of which a small batch has
// few. A large one takes long to order, and its first rows are linked as they came meanwhile.
constexpr std::size_t kSmallestBatch = 4096;
constexpr std::size_t kLargestBatch = 500'000;
// A batch is ordered once the rows still ahead of it are no more than one in so many of its size.
constexpr std::size_t kBatchPerRowAhead = 16;

}  // namespace

void LinkQueue::push(Node node) {
  pending_.push(node);
  graph_.set_state(node, NodeState::pending);
}

void LinkQueue::drop_linked() {
  std::vector<Node> unlinked;
  for (const Node node : pending_.waiting()) {
    if (graph_.state(node) == NodeState::pending) {
      unlinked.push_back(node);
    }
  }
  if (unlinked.size() < pending_.waiting().size()) {
    pending_.replace_waiting(unlinked);
    order_.reset();
    ordered_until_ = 0;
  }
}

bool LinkQueue::link_some(Linker& linker) const {
  const std::size_t row_bytes = std::max(
      vectors_.quantizer() != nullptr ? vectors_.code_size(Tier::warm) : vectors_.mean_full_size(),
      kLeastRowBytes);
  const std::size_t longest_run = std::max(kBytesPerRun / row_bytes, kShortestRun);
  const std::size_t backlog = std::min<std::size_t>(pending_.waiting().size(), pending_.done());
  const HeldTickets run =
      pending_.take(std::clamp(backlog / kRunsPerBacklog, kShortestRun, longest_run));
  for (std::uint64_t ticket = run.first; ticket < run.end; ++ticket) {
    const Node node = pending_[ticket];
    if (graph_.change_state(node, NodeState::pending, NodeState::linking)) {
      linker.link(node);
    }
  }
  return static_cast<bool>(run);
}

// A batch is no larger than the graph that it joins, or regions would be filled before there were
// links between them.
Progress LinkQueue::order_some(std::size_t live) {
  const std::unique_lock lock(order_mutex_, std::try_to_lock);
  if (!lock) {
    return Progress::none;
  }
  if (!order_) {
    const std::size_t linked = live - std::min(live, pending_.waiting().size());
    const std::uint64_t first = std::max(ordered_until_, pending_.done());
    const std::size_t count =
        std::min({static_cast<std::size_t>(pending_.end() - first), linked, kLargestBatch});
    if (count < kSmallestBatch || first - pending_.done() > count / kBatchPerRowAhead) {
      return Progress::none;
    }
    order_.emplace(std::span(&pending_[first], count));
    ordered_until_ = first + count;
  }
  order_->step(vectors_);
  return order_->has_finished() ? Progress::finished : Progress::made;
}

void LinkQueue::adopt_order() {
  if (order_ && order_->has_finished()) {
    pending_.reorder(ordered_until_ - order_->order().size(), order_->order());
    order_.reset();
  }
}

}  // namespace ruvector::engine::hnsw
