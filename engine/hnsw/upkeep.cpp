#include "engine/hnsw/upkeep.h"

#include <utility>

#include "engine/hnsw/saved_graph.h"

namespace ruvector::engine::hnsw {
namespace {

constexpr std::size_t kNodesPerBlock = 16;
constexpr std::size_t kShortestRun = 2;
constexpr std::size_t kBytesPerRun = 8192;
// Of rows that are put in order before they are linked.
constexpr std::size_t kSmallestBatch = 4096;
constexpr std::size_t kLargestBatch = 500'000;

// Above this share of stale links, rows are not linked nor searches walked until it is compacted.
constexpr double kTooStale = 0.3;
// Above this share of nodes to remove, or nodes that cannot be found, it is better to start again.
constexpr double kBeyondMending = 0.55;

}  // namespace

Upkeep::Upkeep(const IndexParts& parts, Graph& graph, Twins& twins)
    : parts_(parts), graph_(graph), twins_(twins), pending_(parts.budget) {}

double Upkeep::share_of(std::size_t count) const {
  return count == 0 ? 0
                    : static_cast<double>(count) /
                          static_cast<double>(std::max(live_ + tombstones_, count));
}

bool Upkeep::can_be_walked() const {
  return graph_.entry() != kMaxNodes && !entry_is_lost_ && share_of(reused_) <= kTooStale;
}

void Upkeep::queue(Node node) {
  pending_.push(node);
  graph_.set_state(node, NodeState::pending);
}

void Upkeep::release_twins(Node node) {
  if (graph_.has_twins(node)) {
    for (const Node twin : twins_.release(node)) {
      graph_.clear_links(twin);
      queue(twin);
    }
  }
}

void Upkeep::added(Node node) {
  if (graph_.state(node) >= NodeState::tombstone) {
    // A dying node's links are being removed already.
    reused_ += graph_.state(node) == NodeState::tombstone ? 1 : 0;
    --tombstones_;
    ++removed_;
    graph_.next_generation(node);
    entry_is_lost_ = entry_is_lost_ || node == graph_.entry();
    release_twins(node);
  }
  ++live_;
  if (parts_.vectors.quantizer() != nullptr &&
      std::isinf(parts_.vectors.header(node).factors.error)) {
    graph_.set_state(node, NodeState::absent);
    outliers_.insert(node);
  } else {
    queue(node);
  }
}

void Upkeep::freed(Node node) {
  graph_.expect_stale_links();
  --live_;
  outliers_.erase(node);
  if (graph_.state(node) == NodeState::linked) {
    graph_.set_state(node, NodeState::tombstone);
    parts_.vectors.retire(node);
    ++tombstones_;
    return;
  }
  // Unless it was waiting to be linked anew, nothing links to it.
  entry_is_lost_ = entry_is_lost_ || node == graph_.entry();
  release_twins(node);
  graph_.set_state(node, NodeState::absent);
  graph_.next_generation(node);
  graph_.clear_links(node);
  parts_.vectors.remove(node);
}

void Upkeep::load_links(std::span<const std::byte> chunk) {
  graph_.expect_stale_links();
  const LoadedChunk loaded = load_chunk(graph_, parts_.rows, chunk);
  loaded_twins_.insert(loaded_twins_.end(), loaded.twins.begin(), loaded.twins.end());
  reused_ += loaded.stale_nodes;
  wants_compaction_ = wants_compaction_ || loaded.has_stale_links;
}

void Upkeep::finish_load() {
  for (const auto& [original, twin] : std::exchange(loaded_twins_, {})) {
    if (graph_.state(original) == NodeState::linked && graph_.state(twin) == NodeState::pending) {
      twins_.add(original, twin);
    }
  }
  std::vector<Node> unlinked;
  for (const Node node : pending_.waiting()) {
    if (graph_.state(node) == NodeState::pending) {
      unlinked.push_back(node);
    }
  }
  if (unlinked.size() < pending_.waiting().size()) {
    pending_.replace_waiting(unlinked);
    order_.reset();
    is_ordered_ = false;
    ordered_until_ = 0;
  }
  graph_.choose_entry();
  wants_reaching_ = true;
}

void Upkeep::request(Repair repair) {
  wants_compaction_ = true;
  wants_probing_ = wants_probing_ || repair == Repair::relink;
}

Backlog Upkeep::backlog() const {
  Backlog backlog = pending_.backlog();
  backlog.repairing = phase_ != Phase::none || wants_compaction_ || wants_probing_ ||
                      wants_reaching_ || entry_is_lost_;
  return backlog;
}

// Whether something has to be started, under the exclusive lock.
bool Upkeep::is_due() const {
  const bool has_pending = !pending_.waiting().empty();
  if (entry_is_lost_) {
    return true;
  }
  return phase_ == Phase::none &&
         (wants_compaction_ ||
          (has_pending ? fragmentation() > kTooStale : wants_probing_ || wants_reaching_));
}

bool Upkeep::step() {
  bool worked = false;
  bool finished = false;
  bool due = false;
  {
    const SharedLock lock(parts_.lock);
    due = is_due();
    if (!due) {
      Linker linker(graph_, parts_.vectors, twins_);
      worked = do_phase(linker, finished);
      if (phase_ != Phase::mending || fragmentation() <= kTooStale) {
        worked = (!finished && order_pending(finished)) || link_pending(linker) || worked;
      }
    }
  }
  if (due || finished) {
    const ExclusiveLock lock(parts_.lock);
    if (std::exchange(is_ordered_, false)) {
      pending_.reorder(ordered_until_ - order_->order().size(), order_->order());
      order_.reset();
    }
    finish_phase();
    if (is_due()) {
      begin_phase();
    }
  }
  return worked || due || finished;
}

// With a long backlog each thread takes a run of rows, so that they work in different regions.
bool Upkeep::link_pending(Linker& linker) {
  const std::size_t longest_run =
      std::max(kBytesPerRun / std::max<std::size_t>(parts_.vectors.code_size(Tier::warm), 256),
               kShortestRun);
  const HeldTickets run = pending_.take(
      std::clamp(std::min<std::size_t>(pending_.waiting().size(), pending_.done()) / 256,
                 kShortestRun, longest_run));
  for (std::uint64_t ticket = run.first; ticket < run.end; ++ticket) {
    const Node node = pending_[ticket];
    if (graph_.change_state(node, NodeState::pending, NodeState::linking)) {
      linker.link(node);
    }
  }
  return static_cast<bool>(run);
}

// One thread orders the next batch while the others link. A batch is no larger than the graph that
// it joins, or regions would be filled before there were links between them.
bool Upkeep::order_pending(bool& finished) {
  const std::unique_lock lock(order_mutex_, std::try_to_lock);
  if (!lock) {
    return false;
  }
  if (!order_) {
    const std::size_t linked = live_ - std::min(live_, pending_.waiting().size());
    const std::uint64_t first = std::max(ordered_until_, pending_.done());
    const std::size_t count =
        std::min({static_cast<std::size_t>(pending_.end() - first), linked, kLargestBatch});
    if (count < kSmallestBatch || first - pending_.done() > count / 16) {
      return false;
    }
    order_.emplace(std::span(&pending_[first], count));
    ordered_until_ = first + count;
  }
  finished = is_ordered_ = order_->step(parts_.vectors);
  return true;
}

bool Upkeep::do_phase(Linker& linker, bool& finished) {
  if (phase_ == Phase::none) {
    return false;
  }
  if (phase_ == Phase::reaching) {
    const std::unique_lock lock(phase_mutex_, std::try_to_lock);
    if (lock && reachability_) {
      finished = has_reached_all_ = reachability_->step(linker);
    }
    return lock.owns_lock();
  }

  bool worked = false;
  if (const HeldTickets block{tickets_, phase_nodes_, kNodesPerBlock}) {
    worked = true;
    for (Node node = block.first; node < block.end; ++node) {
      const NodeState state = graph_.state(node);
      const bool is_sound =
          phase_ == Phase::mending
              ? (state != NodeState::linked && state != NodeState::tombstone) || linker.mend(node)
              : state != NodeState::linked || linker.can_find(node);
      if (!is_sound) {
        const std::lock_guard lock(phase_mutex_);
        to_relink_.push_back(node);
      }
    }
  }
  finished = tickets_.done() == phase_nodes_;
  return worked;
}

void Upkeep::begin_phase() {
  if (std::exchange(entry_is_lost_, false)) {
    graph_.choose_entry();
    return;
  }
  phase_nodes_ = graph_.nodes();
  tickets_.restart_at(0);
  if (wants_compaction_ || !pending_.waiting().empty()) {
    begin_compaction();
  } else if (std::exchange(wants_probing_, false)) {
    phase_ = Phase::probing;
  } else {
    wants_reaching_ = false;
    has_reached_all_ = false;
    reachability_.emplace(graph_);
    phase_ = Phase::reaching;
  }
}

void Upkeep::begin_compaction() {
  wants_compaction_ = false;
  wants_reaching_ = true;
  if (fragmentation() > kBeyondMending) {
    rebuild();
    return;
  }
  condemn_tombstones();
  graph_.choose_entry();
  phase_ = Phase::mending;
}

void Upkeep::condemn_tombstones() {
  reused_before_compaction_ = reused_;
  for (Node node = 0; node < graph_.nodes(); ++node) {
    if (graph_.change_state(node, NodeState::tombstone, NodeState::dying)) {
      release_twins(node);
    }
  }
}

void Upkeep::finish_phase() {
  if (phase_ == Phase::none ||
      !(phase_ == Phase::reaching ? has_reached_all_.load() : tickets_.done() == phase_nodes_)) {
    return;
  }
  if (phase_ == Phase::mending) {
    remove_dying();
  } else if (phase_ == Phase::reaching && reachability_) {
    to_relink_ = reachability_->islands();
    reachability_.reset();
  } else if (share_of(to_relink_.size()) > kBeyondMending / 2) {
    rebuild();
  }
  for (const Node node : std::exchange(to_relink_, {})) {
    if (graph_.state(node) == NodeState::linked) {
      queue(node);
    }
  }
  pending_.drop_done();
  phase_ = Phase::none;
}

void Upkeep::remove_dying() {
  for (Node node = 0; node < graph_.nodes(); ++node) {
    const NodeState state = graph_.state(node);
    if (state == NodeState::dying) {
      graph_.set_state(node, NodeState::absent);
      graph_.next_generation(node);
      parts_.vectors.remove(node);
      --tombstones_;
      ++removed_;
    }
    if (state == NodeState::dying || state == NodeState::absent) {
      graph_.clear_links(node);
    }
  }
  reused_ -= std::exchange(reused_before_compaction_, 0);
  parts_.vectors.trim();
}

// Searches scan the rows until they are linked again.
void Upkeep::rebuild() {
  condemn_tombstones();
  remove_dying();
  for (Node node = 0; node < graph_.nodes(); ++node) {
    release_twins(node);
    graph_.clear_links(node);
    if (graph_.state(node) == NodeState::linked) {
      queue(node);
    }
  }
  graph_.choose_entry();
  wants_reaching_ = true;
}

}  // namespace ruvector::engine::hnsw
