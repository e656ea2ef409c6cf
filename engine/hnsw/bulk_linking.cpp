#include "engine/hnsw/bulk_linking.h"

#include <algorithm>
#include <string_view>

#include <boost/scope_exit.hpp>

namespace ruvector::engine::hnsw {
namespace {

// With only one, recall among groups of 6 rows was 0.01 to 0.03 below that of linking all one by
// one.
constexpr std::ptrdiff_t kAnchors = 2;

// A row keeps a quarter more candidates than its list has places.
std::size_t capacity_for(const Graph& graph) {
  constexpr std::size_t kFewest = 24;
  return std::max(graph.width(0) * 5 / 4, kFewest);
}

// From each of its ten or so leaves, a row takes enough to fill its list.
std::size_t nearest_per_leaf(const Graph& graph) {
  constexpr std::size_t kFewest = 2;
  return std::clamp(graph.width(0) / 10, kFewest, Lowest::kCapacity);
}

}  // namespace

BulkLinking::Leaf::Leaf(const VectorStore& vectors, std::vector<Node> members, std::size_t wanted)
    : rows(std::move(members)), block(vectors, rows), nearest(rows.size(), Lowest(wanted)) {}

BulkLinking::BulkLinking(const Graph& graph, const VectorStore& vectors, Budget& budget,
                         bool takes_pending)
    : takes_pending_(takes_pending),
      graph_(graph),
      vectors_(vectors),
      nodes_(graph.nodes()),
      capacity_(capacity_for(graph)),
      charge_(budget),
      sweep_(nodes_),
      members_(budget),
      by_hash_(budget),
      candidates_(budget),
      counts_(budget) {
  charge_.set(nodes_ * Partition::kBytesPerRow);
  members_.append(nodes_);
  by_hash_.extend(2 * nodes_, kMaxNodes);
  candidates_.append(nodes_ * capacity_);
  counts_.extend(nodes_, 0);
}

std::size_t BulkLinking::bytes_for(const Graph& graph) {
  return graph.nodes() * (Partition::kBytesPerRow + sizeof(Link) + 2 * sizeof(Node) +
                          capacity_for(graph) * sizeof(Candidate) + 1);
}

Progress BulkLinking::step(Linker& linker) {
  if (phase_ == Phase::comparing) {
    return compare_some();
  }
  return sweep_->step([&](Node node) {
    if (phase_ == Phase::gathering) {
      gather(node, linker);
    } else if (phase_ == Phase::anchoring) {
      anchor(node, linker);
    } else {
      choose(node, linker);
    }
    return true;
  });
}

bool BulkLinking::advance() {
  if (phase_ == Phase::gathering && sweep_->has_finished()) {
    std::vector<Node> rows;
    for (Node node = 0; node < nodes_; ++node) {
      if (!members_[node].ends_list()) {
        rows.push_back(node);
      }
    }
    partition_.emplace(vectors_, std::move(rows));
    phase_ = Phase::comparing;
  } else if (phase_ == Phase::comparing && has_compared_all_) {
    sweep_.emplace(takes_pending_ ? order_ : std::vector<Node>());
    phase_ = Phase::anchoring;
  } else if (phase_ == Phase::anchoring && sweep_->has_finished()) {
    sweep_.emplace(order_);
    phase_ = Phase::choosing;
  }
  return phase_ == Phase::choosing && sweep_->has_finished();
}

void BulkLinking::gather(Node node, Linker& linker) {
  members_[node] = kNoLink;
  const NodeState state = graph_.state(node);
  if (!takes(state) || (!is_first_of_its_kind(node) && state == NodeState::pending)) {
    return;
  }
  if (takes_pending_ && graph_.level(node) > 0 &&
      graph_.change_state(node, NodeState::pending, NodeState::linking)) {
    linker.link(node);
  }
  if (graph_.can_be_linked_to(node)) {
    members_[node] = graph_.link_to(node, false);
  }
}

// By its code where it has one, which is the same for vectors that differ only by rounding.
bool BulkLinking::is_first_of_its_kind(Node node) {
  const auto key_of = [&](Node row) -> std::string_view {
    const VectorHeader& header = vectors_.header(row);
    if (!header.is_held()) {
      return {};
    }
    const VectorBytes bytes =
        vectors_.quantizer() != nullptr
            ? std::as_bytes(std::span(header.code(), vectors_.code_size(header.tier())))
            : vectors_.full(header);
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
  };
  const std::string_view key = key_of(node);
  for (std::size_t cell = std::hash<std::string_view>()(key);; ++cell) {
    Node other = kMaxNodes;
    if (std::atomic_ref(by_hash_[cell % by_hash_.size()]).compare_exchange_strong(other, node)) {
      return true;
    }
    if (key_of(other) == key) {
      return false;
    }
  }
}

Progress BulkLinking::compare_some() {
  std::unique_lock lock(mutex_);
  std::unique_ptr<Leaf> leaf;
  if (!unfinished_.empty()) {
    leaf = std::move(unfinished_.back());
    unfinished_.pop_back();
  }
  // Another thread's step may yet make work. So it is over only when a thread finds none, and no
  // other took a step meanwhile.
  const bool was_alone = threads_comparing_++ == 0;
  const std::uint64_t step = ++steps_begun_;
  lock.unlock();
  BOOST_SCOPE_EXIT_ALL(&) {
    const std::lock_guard guard(mutex_);
    --threads_comparing_;
  };

  if (!leaf) {
    std::vector<Node> rows;
    if (partition_->step(rows) == Progress::none) {
      const std::lock_guard guard(mutex_);
      has_compared_all_ = has_compared_all_ || (was_alone && step == steps_begun_);
      return has_compared_all_ ? Progress::finished : Progress::none;
    }
    if (rows.empty()) {
      return Progress::made;
    }
    leaf = std::make_unique<Leaf>(vectors_, std::move(rows), nearest_per_leaf(graph_));
  }
  compare(*leaf);
  if (leaf->compared == leaf->rows.size()) {
    take_candidates(*leaf);
  } else {
    const std::lock_guard guard(mutex_);
    unfinished_.push_back(std::move(leaf));
  }
  return Progress::made;
}

void BulkLinking::compare(Leaf& leaf) const {
  const std::size_t count = leaf.rows.size();
  std::vector<const VectorHeader*> headers(count);
  std::vector<float> limits(count);
  for (std::size_t i = 0; i < count; ++i) {
    headers[i] = &vectors_.header(leaf.rows[i]);
    limits[i] = leaf.nearest[i].limit();
  }
  Scorer scorer(vectors_);
  for (std::size_t pairs = 0; leaf.compared < count && pairs < pairs_per_step(vectors_);) {
    const std::size_t i = leaf.compared++;
    pairs += i;
    if (!headers[i]->is_held()) {
      continue;
    }
    scorer.aim_at(leaf.rows[i]);
    const std::span<const float> estimates = leaf.block.estimate(scorer, i);
    const float trusted = leaf.block.trusted_from(scorer);
    Lowest& own = leaf.nearest[i];
    float limit = INFINITY;
    for (std::size_t j = 0; j < i; ++j) {
      if (!(estimates[j] >= std::max(limit, limits[j]))) {
        const float score =
            leaf.block.score(scorer, *headers[j], estimates[j], std::max(own.limit(), limits[j]));
        own.offer(score, j);
        leaf.nearest[j].offer(score, i);
        limits[j] = leaf.nearest[j].limit();
        limit = std::max(own.limit(), trusted);
      }
    }
    limits[i] = own.limit();
  }
}

void BulkLinking::take_candidates(const Leaf& leaf) {
  std::vector<Node> fresh;
  for (const Node node : leaf.rows) {
    prefetch(&candidates_[node * capacity_], capacity_ * sizeof(Candidate));
  }
  const auto add = [&](Node owner, Node node, float score) {
    const auto lock = graph_.lock_links(owner);
    if (counts_[owner] == 0) {
      fresh.push_back(owner);
    }
    add_candidate(owner, node, score);
  };
  for (std::size_t i = 0; i < leaf.rows.size(); ++i) {
    const Lowest& nearest = leaf.nearest[i];
    for (std::size_t rank = 0; rank < nearest.size(); ++rank) {
      const Node other = leaf.rows[nearest.place(rank)];
      add(leaf.rows[i], other, nearest.score(rank));
      add(other, leaf.rows[i], nearest.score(rank));
    }
  }
  const std::lock_guard lock(mutex_);
  order_.insert(order_.end(), fresh.begin(), fresh.end());
}

// A full list loses its furthest.
void BulkLinking::add_candidate(Node owner, Node node, float score) {
  const std::span<Candidate> list(&candidates_[owner * capacity_], counts_[owner]);
  if (std::ranges::any_of(list, [&](const Candidate& other) { return other.node == node; })) {
    return;
  }
  if (list.size() < capacity_) {
    candidates_[owner * capacity_ + counts_[owner]++] = {score, node, 0};
  } else if (Candidate& furthest = *std::max_element(list.begin(), list.end());
             score < furthest.score) {
    furthest = {score, node, 0};
  }
}

void BulkLinking::anchor(Node node, Linker& linker) {
  const std::span<const Candidate> all(&candidates_[node * capacity_], counts_[node]);
  const auto linked = std::ranges::count_if(
      all, [&](const Candidate& other) { return graph_.state(other.node) != NodeState::pending; });
  if (linked < kAnchors && graph_.is_current(members_[node]) &&
      graph_.change_state(node, NodeState::pending, NodeState::linking)) {
    linker.link(node);
  }
}

void BulkLinking::choose(Node node, Linker& linker) {
  const NodeState state = graph_.state(node);
  if (!graph_.is_current(members_[node]) || !takes(state)) {
    return;
  }
  const std::span<Candidate> all(&candidates_[node * capacity_], counts_[node]);
  const auto end = std::remove_if(all.begin(), all.end(), [&](const Candidate& other) {
    return !graph_.is_current(members_[other.node]);
  });
  if (end != all.begin()) {
    linker.choose(node, {all.begin(), end});
    graph_.change_state(node, state, NodeState::linked);
    graph_.offer_entry(node);
  }
}

}  // namespace ruvector::engine::hnsw
