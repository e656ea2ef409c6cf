#include "engine/hnsw/upkeep.h"

#include <deque>
#include <utility>

#include "engine/distance/sums.h"
#include "engine/hnsw/saved_graph.h"

namespace ruvector::engine::hnsw {
namespace {

// Above this share of stale links, rows are not linked nor searches walked until it is mended. A
// higher one would scan and mend less often, and lose more recall meanwhile.
constexpr double kTooStale = 0.3;
// Above this share, tombstones that are dead ends are mended unasked. A lower one would mend each
// node's list more often.
constexpr double kMostDeadEnds = 0.1;
// Mending finds new links among a node's neighbours' neighbours. Above this share of nodes to
// remove, too few of those are left, and it is better to start again.
constexpr double kBeyondMending = 0.55;
// Likewise for the share of rows that a walk does not find, since it is a walk that links them
// anew.
constexpr double kBeyondRelinking = kBeyondMending / 2;
// Fewer rows are not worth a pass of their own, and an index of so few is scanned anyway.
constexpr std::size_t kFewestForPass = 4096;
// Linking in bulk may fill this share of the budget.
constexpr double kShareForBulk = 0.9;

class RegionTest {
 public:
  RegionTest(const VectorStore& vectors, const Regions& regions) : chosen_(regions.chosen) {
    for (const std::vector<std::byte>& centre : regions.centres) {
      centres_.emplace_back(vectors).aim_at(centre);
    }
  }

  bool contain(Node node) const {
    std::pair<float, std::size_t> nearest{INFINITY, 0};
    for (std::size_t i = 0; i < centres_.size(); ++i) {
      nearest = std::min(nearest, {centres_[i].score(node), i});
    }
    return centres_.empty() || nearest.second < chosen_;
  }

 private:
  std::deque<Scorer> centres_;
  std::size_t chosen_;
};

}  // namespace

Upkeep::Upkeep(const IndexParts& parts, Graph& graph, Twins& twins)
    : parts_(parts), graph_(graph), twins_(twins), queue_(graph, parts.vectors, parts.budget) {}

double Upkeep::share_of(std::size_t count) const {
  return count == 0 ? 0
                    : static_cast<double>(count) /
                          static_cast<double>(std::max(live_ + tombstones_, count));
}

bool Upkeep::can_be_walked() const {
  return graph_.entry() != kMaxNodes && !entry_is_lost_ &&
         (has_dead_ends() ? fragmentation() : share_of(reused_)) <= kTooStale;
}

void Upkeep::choose_entry() {
  graph_.choose_entry(!has_dead_ends());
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
    ++changes_;
    graph_.next_generation(node);
    entry_is_lost_ = entry_is_lost_ || node == graph_.entry();
    release_twins(node);
  }
  ++live_;
  ++new_since_bulk_;
  const VectorHeader& header = parts_.vectors.header(node);
  lengths_.note(parts_.vectors.spec().element == Element::sparse
                    ? SparseView(parts_.vectors.full(header)).square()
                    : header.factors.square);
  if (parts_.vectors.quantizer() != nullptr && std::isinf(header.factors.error)) {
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
    ++tombstones_;
    if (!has_dead_ends()) {
      return parts_.vectors.retire(node);
    }
    entry_is_lost_ = entry_is_lost_ || node == graph_.entry();
    release_twins(node);
    if (fragmentation() > kMostDeadEnds) {
      wanted_.insert(Pass::mending);
    }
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
  const LoadedChunk loaded = load_chunk(graph_, parts_, chunk);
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
  queue_.drop_linked();
  new_since_bulk_ = pending().waiting().size();
  is_loading_ = false;
  choose_entry();
  wanted_.insert(Pass::reaching);
}

void Upkeep::request(Repair repair, const Regions& within) {
  wanted_.insert(Pass::mending);
  if (repair == Repair::relink) {
    // Two requests that wait together may be for different regions.
    to_check_ = wanted_.insert(Pass::checking).second ? within : Regions{};
  }
}

Backlog Upkeep::backlog() const {
  Backlog backlog = queue_.pending().backlog();
  backlog.repairing = !is_idle() || !wanted_.empty() || entry_is_lost_ || is_worth_linking_again();
  return backlog;
}

std::optional<Upkeep::Pass> Upkeep::due_pass() const {
  if (!is_idle()) {
    return std::nullopt;
  }
  if (wanted_.contains(Pass::mending) || (!queue_.empty() && fragmentation() > kTooStale)) {
    return Pass::mending;
  }
  if (!queue_.empty()) {
    // What a pass has left or queued again does not count, or one pass could cause the next.
    const std::size_t waiting = std::min(pending().waiting().size(), new_since_bulk_);
    const bool is_many = waiting >= kFewestForPass && 2 * waiting >= live_;
    return is_many && can_link_in_bulk() ? std::optional(Pass::bulk) : std::nullopt;
  }
  if (is_worth_linking_again()) {
    return Pass::bulk;
  }
  return wanted_.empty() ? std::nullopt : std::optional(*wanted_.begin());
}

// Under inner product the leaves of rows of uneven length seldom hold their best links. On
// heavy-tailed data that cost 0.02 of recall.
bool Upkeep::can_link_in_bulk() const {
  return !lengths_.misleads(parts_.vectors.spec().metric) &&
         static_cast<double>(parts_.budget.used() + BulkLinking::bytes_for(graph_)) <
             kShareForBulk * static_cast<double>(parts_.budget.limit());
}

bool Upkeep::is_worth_linking_again() const {
  return new_since_bulk_ >= std::max(live_ / 2, kFewestForPass) && can_link_in_bulk();
}

bool Upkeep::may_link() const {
  const auto* bulk = std::get_if<BulkLinking>(&state_);
  return (bulk == nullptr || !bulk->takes_pending()) &&
         (!std::holds_alternative<Mending>(state_) || fragmentation() <= kTooStale);
}

bool Upkeep::step() {
  SharedLock shared(parts_.lock);
  if (is_loading_) {
    return false;  // all its rows can then be linked at once
  }
  if (!entry_is_lost_ && !due_pass()) {
    Linker linker(graph_, parts_.vectors, twins_);
    Progress progress = work_on_pass(linker);
    if (may_link()) {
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
  if (auto* bulk = std::get_if<BulkLinking>(&state_)) {
    return bulk->step(linker);
  }
  if (auto* refining = std::get_if<Refining>(&state_)) {
    return refining->step([&](Node node) {
      if (graph_.state(node) == NodeState::linked) {
        linker.refine(node);
      }
      return true;
    });
  }
  if (auto* checking = std::get_if<Checking>(&state_)) {
    const RegionTest regions(parts_.vectors, checking->within);
    return checking->step([&](Node node) {
      return graph_.state(node) != NodeState::linked || !regions.contain(node) ||
             linker.can_find(node);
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
    choose_entry();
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
        choose_entry();
        state_.emplace<Mending>(graph_.nodes(), reused_);
      }
      break;
    case Pass::bulk:
      state_.emplace<BulkLinking>(graph_, parts_.vectors, parts_.budget, !queue_.empty());
      new_since_bulk_ = 0;
      break;
    case Pass::checking:
      state_.emplace<Checking>(graph_.nodes(), std::exchange(to_check_, {}));
      break;
    case Pass::reaching:
      state_.emplace<Reaching>(graph_);
      break;
  }
  wanted_.erase(pass);
}

void Upkeep::end_pass_if_finished() {
  if (auto* bulk = std::get_if<BulkLinking>(&state_); bulk && bulk->advance()) {
    queue_.drop_linked();
    std::vector<Node> order = bulk->take_order();
    state_.emplace<Refining>(std::move(order));
    return;
  }
  if (const auto* mending = std::get_if<Mending>(&state_); mending && mending->has_finished()) {
    remove_dying();
    reused_ -= mending->reused;
    link_anew(mending->unsound());
  } else if (const auto* refining = std::get_if<Refining>(&state_);
             refining && refining->has_finished()) {
    changes_ += live_;
    wanted_.insert(Pass::reaching);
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
      ++changes_;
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
  new_since_bulk_ = live_;
  for (Node node = 0; node < graph_.nodes(); ++node) {
    release_twins(node);
    graph_.clear_links(node);
    if (graph_.state(node) == NodeState::linked) {
      queue_.push(node);
    }
  }
  choose_entry();
  wanted_.insert(Pass::reaching);
}

}  // namespace ruvector::engine::hnsw
