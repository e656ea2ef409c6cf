#include "engine/hnsw/upkeep.h"

#include <utility>

#include "engine/hnsw/saved_graph.h"

namespace ruvector::engine::hnsw {
namespace {

// Above this share of stale links, rows are not linked nor searches walked until it is mended. A
// higher one would scan and mend less often, and lose more recall meanwhile.
constexpr double kTooStale = 0.3;
// Mending finds new links among a node's neighbours' neighbours. Above this share of nodes to
// remove, too few of those are left, and it is better to start again.
constexpr double kBeyondMending = 0.55;
// Likewise for the share of rows that a walk does not find, since it is a walk that links them
// anew.
constexpr double kBeyondRelinking = kBeyondMending / 2;

}  // namespace

Upkeep::Upkeep(const IndexParts& parts, Graph& graph, Twins& twins)
    : parts_(parts), graph_(graph), twins_(twins), queue_(graph, parts.vectors, parts.budget) {}

double Upkeep::share_of(std::size_t count) const {
  return count == 0 ? 0
                    : static_cast<double>(count) /
                          static_cast<double>(std::max(live_ + tombstones_, count));
}

bool Upkeep::can_be_walked() const {
  return graph_.entry() != kMaxNodes && !entry_is_lost_ && share_of(reused_) <= kTooStale;
}

void Upkeep::release_twins(Node node) {
  if (graph_.has_twins(node)) {
    for (const Node twin : twins_.release(node)) {
      graph_.clear_links(twin);
      queue_.push(twin);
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
    queue_.push(node);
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
  if (loaded.has_stale_links) {
    wanted_.insert(Pass::mending);
  }
}

void Upkeep::finish_load() {
  for (const auto& [original, twin] : std::exchange(loaded_twins_, {})) {
    if (graph_.state(original) == NodeState::linked && graph_.state(twin) == NodeState::pending) {
      twins_.add(original, twin);
    }
  }
  queue_.drop_loaded();
  graph_.choose_entry();
  wanted_.insert(Pass::reaching);
}

void Upkeep::request(Repair repair) {
  wanted_.insert(Pass::mending);
  if (repair == Repair::relink) {
    wanted_.insert(Pass::checking);
  }
}

Backlog Upkeep::backlog() const {
  Backlog backlog = queue_.pending().backlog();
  backlog.repairing = !is_idle() || !wanted_.empty() || entry_is_lost_;
  return backlog;
}

std::optional<Upkeep::Pass> Upkeep::due_pass() const {
  if (!is_idle()) {
    return std::nullopt;
  }
  if (!queue_.empty()) {
    const bool must_mend = wanted_.contains(Pass::mending) || fragmentation() > kTooStale;
    return must_mend ? std::optional(Pass::mending) : std::nullopt;
  }
  return wanted_.empty() ? std::nullopt : std::optional(*wanted_.begin());
}

bool Upkeep::step() {
  SharedLock shared(parts_.lock);
  if (!entry_is_lost_ && !due_pass()) {
    Linker linker(graph_, parts_.vectors, twins_);
    Progress progress = work_on_pass(linker);
    if (!std::holds_alternative<Mending>(state_) || fragmentation() <= kTooStale) {
      const Progress ordering =
          progress == Progress::finished ? Progress::none : queue_.order_some(live_);
      progress = std::max(progress, ordering);
      if (ordering == Progress::none && queue_.link_some(linker)) {
        progress = std::max(progress, Progress::made);
      }
    }
    if (progress != Progress::finished) {
      return progress == Progress::made;
    }
  }
  shared.unlock();
  const ExclusiveLock lock(parts_.lock);
  queue_.adopt_order();
  change_state();
  return true;
}

Progress Upkeep::work_on_pass(Linker& linker) {
  if (auto* mending = std::get_if<Mending>(&state_)) {
    return mending->step([&](Node node) {
      const NodeState state = graph_.state(node);
      return (state != NodeState::linked && state != NodeState::tombstone) || linker.mend(node);
    });
  }
  if (auto* checking = std::get_if<Checking>(&state_)) {
    return checking->step([&](Node node) {
      return graph_.state(node) != NodeState::linked || linker.can_find(node);
    });
  }
  if (auto* reaching = std::get_if<Reaching>(&state_)) {
    return reaching->step(linker);
  }
  return Progress::none;
}

// Another thread may have been here since this one saw the need.
void Upkeep::change_state() {
  end_pass_if_finished();
  if (std::exchange(entry_is_lost_, false)) {
    graph_.choose_entry();
  } else if (const std::optional<Pass> pass = due_pass()) {
    begin(*pass);
  }
}

void Upkeep::begin(Pass pass) {
  switch (pass) {
    case Pass::mending:
      wanted_.insert(Pass::reaching);
      if (fragmentation() > kBeyondMending) {
        rebuild();
      } else {
        condemn_tombstones();
        graph_.choose_entry();
        state_.emplace<Mending>(graph_.nodes(), reused_);
      }
      break;
    case Pass::checking:
      state_.emplace<Checking>(graph_.nodes());
      break;
    case Pass::reaching:
      state_.emplace<Reaching>(graph_);
      break;
  }
  wanted_.erase(pass);
}

void Upkeep::end_pass_if_finished() {
  if (const auto* mending = std::get_if<Mending>(&state_); mending && mending->has_finished()) {
    remove_dying();
    reused_ -= mending->reused;
    link_anew(mending->unsound());
  } else if (const auto* checking = std::get_if<Checking>(&state_);
             checking && checking->has_finished()) {
    if (share_of(checking->unsound().size()) > kBeyondRelinking) {
      rebuild();
    } else {
      link_anew(checking->unsound());
    }
  } else if (const auto* reaching = std::get_if<Reaching>(&state_);
             reaching && reaching->has_finished()) {
    link_anew(reaching->islands());
  } else {
    return;
  }
  queue_.drop_done();
  state_.emplace<Idle>();
}

void Upkeep::link_anew(std::span<const Node> nodes) {
  for (const Node node : nodes) {
    if (graph_.state(node) == NodeState::linked) {
      queue_.push(node);
    }
  }
}

void Upkeep::condemn_tombstones() {
  for (Node node = 0; node < graph_.nodes(); ++node) {
    if (graph_.change_state(node, NodeState::tombstone, NodeState::dying)) {
      release_twins(node);
    }
  }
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
  parts_.vectors.trim();
}

// Searches scan the rows until they are linked again.
void Upkeep::rebuild() {
  condemn_tombstones();
  remove_dying();
  reused_ = 0;
  for (Node node = 0; node < graph_.nodes(); ++node) {
    release_twins(node);
    graph_.clear_links(node);
    if (graph_.state(node) == NodeState::linked) {
      queue_.push(node);
    }
  }
  graph_.choose_entry();
  wanted_.insert(Pass::reaching);
}

}  // namespace ruvector::engine::hnsw
