#include "engine/hnsw/walk.h"

#include <algorithm>

#include "engine/search/prefetched.h"

namespace ruvector::engine::hnsw {
namespace {

// A walk whose best score is this many times that between its own results has ended in a cluster
// far from the scorer. It then scans the lowest layer of up to so many nodes for a better start.
// A lower ratio would start again needlessly, and a larger layer would make that cost more.
constexpr float kStrandedRatio = 3;
constexpr std::size_t kSparseLayer = 4096;
// That costs several narrow walks, so those need a higher ratio: this, divided by their width. On
// the benchmark's `glosses` it saves a fifth of the time to a recall of 0.9.
constexpr float kStrandedAtOnePlace = 400;

// A walk enters the bottom layer at so many nodes, which may lie in several clusters. On `glosses`
// that spares 5 to 10% of the distances at a given recall, and twice as many spare no more.
constexpr std::size_t kWaysIn = 4;

// A new candidate within so many places of the list's end is moved there step by step, which spares
// the mispredicted branches of a binary search. One that goes further is searched a place.
constexpr std::size_t kShortList = 96;

// A filtered walk also starts from so many matches, spread over the slots. More would find
// smaller far groups of matches, at one distance each for every filtered search.
constexpr std::size_t kSampledMatches = 128;
// So many lists are on their way from memory while it looks through one.
constexpr std::size_t kListsAhead = 8;

// So many nodes are scored between two looks at the clock.
constexpr std::size_t kScoredPerLook = 128;
// A thread keeps the buffers of a walk with up to so many places, which holds any ef_search.
constexpr std::size_t kLongestKeptList = 4096;

}  // namespace

Walk::Walk(const Graph& graph, const Scorer& scorer)
    : graph_(graph), scorer_(scorer), buffers_([]() -> Buffers& {
        thread_local Buffers buffers;
        return buffers;
      }()) {}

Walk::Walk(const Graph& graph, SearchSlices& slices) : Walk(graph, slices.scorer()) {
  slices_ = &slices;
}

Walk::~Walk() {
  if (buffers_.list.size() > kLongestKeptList) {
    buffers_ = {};
  }
}

void Walk::pause_if_due() {
  if (slices_->pause_if_due()) {
    buffers_.visited.cover(graph_.nodes());
    buffers_.looked_through.cover(graph_.nodes());
  }
}

NodeSet& Walk::emptied_node_set() {
  buffers_.visited.reset(graph_.nodes());
  return buffers_.visited;
}

void Walk::leave_out(Node node) {
  if (node < graph_.nodes() && node != graph_.entry() && !graph_.has_twins(node)) {
    left_out_ = node;
  }
}

void Walk::start(const Beam& beam) {
  buffers_.visited.reset(graph_.nodes());
  buffers_.list.resize(std::max(buffers_.list.size(), beam.most + 1));
  beam_ = beam;
  bound_ = INFINITY;
  size_ = next_ = 0;
  seed(left_out_);
  scored_ = buffers_.visited.members().size();
  credit_ = beam.patience;
}

void Walk::seed(Node node) {
  if (node != kMaxNodes) {
    buffers_.visited.insert(node);
  }
}

void Walk::admit(std::size_t layer, Node node, float score) {
  Candidate* list = buffers_.list.data();
  std::size_t place = size_;
  if (size_ > kShortList && score < list[size_ - kShortList].score) {
    place = std::upper_bound(list, list + size_, Candidate{score, node, 0}) - list;
    std::copy_backward(list + place, list + size_, list + size_ + 1);
  }
  for (; place > 0 && list[place - 1].score > score; --place) {
    list[place] = list[place - 1];
  }
  list[place] = {score, node, 0};
  size_ = std::min(size_ + 1, beam_.most);
  credit_ += place < beam_.wanted ? 1 : 0;
  if (place <= next_) {
    next_ = place;
    graph_.prefetch_links(layer, node);
  }
  bound_ = beam_.bound(size_, [&](std::size_t rank) { return list[rank].score; });
}

// `gather` adds a node's neighbours to the visited set, which is also the queue of nodes to score.
// The next node is expanded while a few are still queued, so that memory is never left idle.
template <typename Gather>
void Walk::expand_all(std::size_t layer, Gather gather) {
  const VectorStore& store = scorer_.store();
  const NodeSet& visited = buffers_.visited;
  Candidate* list = buffers_.list.data();
  const std::size_t ahead = rows_to_prefetch(scorer_);
  const std::size_t overlap = beam_.most > 1 ? ahead : 0;
  const auto has_next = [&] {
    while (next_ < size_ && list[next_].expanded != 0) {
      ++next_;
    }
    return next_ < size_ && list[next_].score <= bound_ && credit_ > 0;
  };
  std::size_t next_look = slices_ != nullptr ? scored_ + kScoredPerLook : SIZE_MAX;
  for (std::size_t fetched = scored_;;) {
    if (scored_ >= next_look) {
      next_look = scored_ + kScoredPerLook;
      pause_if_due();
    }
    while (visited.members().size() <= scored_ + overlap && has_next()) {
      const Node node = list[next_].node;
      const bool only_diverse = next_ >= beam_.thorough &&
                                list[next_].score > beam_.close_to(list[beam_.wanted - 1].score);
      list[next_].expanded = 1;
      --credit_;
      if (has_next()) {
        graph_.prefetch_links(layer, list[next_].node);
      }
      gather(node, only_diverse);
    }
    const std::span<const Node> queue = visited.members();
    if (scored_ == queue.size()) {
      break;
    }
    const std::size_t end = std::min(scored_ + 4, queue.size());
    for (; ahead > 0 && fetched < std::min(end + ahead, queue.size()); ++fetched) {
      scorer_.prefetch_record(store.header(queue[fetched]));
    }
    visit_four(scorer_, queue.subspan(scored_),
               [&](Node node, const VectorHeader& row, float estimate) {
                 if (const float score = scorer_.score(row, estimate, bound_); score < bound_) {
                   admit(layer, node, score);
                 }
               });
    scored_ = end;
  }
}

void Walk::expand_layer(std::size_t layer) {
  expand_all(layer, [&](Node node, bool only_diverse) {
    const std::span<Link> links = graph_.links(layer, node);
    std::size_t count = only_diverse ? 0 : links.size();
    while (count < links.size() && Graph::load(links[count]).is_diverse()) {
      ++count;
    }
    buffers_.visited.add_each(
        count, [&](std::size_t i) { return Graph::load(links[i]).node(); },
        [](Node /*node*/) { return true; });
  });
}

// Greedily, through the layers above `to_layer`.
Node Walk::descend(Node from, std::size_t from_layer, std::size_t to_layer) {
  if (from_layer <= to_layer) {
    return from;
  }
  start(Beam::of(1));
  seed(from);
  for (std::size_t layer = from_layer; layer > to_layer; --layer) {
    buffers_.list[0].expanded = 0;
    next_ = 0;
    expand_layer(layer);
  }
  return size_ > 0 ? buffers_.list[0].node : kMaxNodes;
}

Node Walk::way_into(std::size_t layer) {
  const Node entry = graph_.entry();
  const std::size_t top = entry == kMaxNodes ? 0 : graph_.level(entry);
  return top >= layer ? descend(entry, top, layer) : kMaxNodes;
}

std::span<const Candidate> Walk::nearest_in(std::size_t layer, std::size_t ef,
                                            std::span<const Candidate> seeds) {
  const Node first = way_into(layer);
  start(Beam::of(ef));
  seed(first);
  if (first != kMaxNodes) {
    seed(graph_.entry());
  }
  for (const Candidate& candidate : seeds) {
    if (graph_.level(candidate.node) >= layer) {
      seed(candidate.node);
    }
  }
  expand_layer(layer);
  return {buffers_.list.data(), size_};
}

std::span<const Candidate> Walk::nearest(const Beam& beam) {
  const std::span<const Candidate> above = nearest_in(1, kWaysIn, {});
  std::array<Node, kWaysIn> ways_in;
  std::ranges::transform(above, ways_in.begin(), [](const Candidate& way) { return way.node; });
  way_in_ = above.empty() ? graph_.entry() : ways_in.front();
  start(beam);
  for (const Node node : std::span(ways_in).first(above.size())) {
    seed(node);
  }
  if (above.empty()) {
    seed(graph_.entry());
  }
  expand_layer(0);
  // The way down can end at a node that others link to, but that has no links of its own yet.
  if (size_ < beam.least || is_stranded()) {
    const std::vector<Candidate> found(buffers_.list.data(), buffers_.list.data() + size_);
    const Node better = best_of_sparse_layer();
    const Node below = better == kMaxNodes ? kMaxNodes : descend(better, graph_.level(better), 0);
    start(beam);
    seed(below);
    seed(better);
    seed(graph_.entry());
    for (const Candidate& candidate : found) {
      seed(candidate.node);
    }
    expand_layer(0);
  }
  return {buffers_.list.data(), size_};
}

std::span<const Candidate> Walk::around(Node node, const Beam& beam) {
  start(beam);
  seed(node);
  scored_ = 1;
  graph_.visit_links(0, node, [&](Link link) { seed(link.node()); });
  expand_all(0, [](Node /*node*/, bool /*only_diverse*/) {});
  // That has followed nothing, and the node's own links are no find.
  for (Candidate& candidate : std::span(buffers_.list).first(size_)) {
    candidate.expanded = 0;
  }
  next_ = 0;
  credit_ = beam.patience;
  expand_layer(0);
  return {buffers_.list.data(), size_};
}

bool Walk::is_stranded() const {
  if (size_ < 2 || scorer_.store().spec().metric == Metric::inner_product ||
      !scorer_.store().header(buffers_.list[0].node).is_held()) {
    return false;
  }
  Scorer best(scorer_.store());
  best.aim_at(buffers_.list[0].node);
  const float ratio =
      std::max(kStrandedRatio, kStrandedAtOnePlace / static_cast<float>(beam_.least));
  return buffers_.list[0].score > ratio * best.score(buffers_.list[size_ - 1].node);
}

Node Walk::best_of_sparse_layer() {
  std::size_t layer = 1;
  while (layer + 1 < graph_.layers() && graph_.layer_size(layer) > kSparseLayer) {
    ++layer;
  }
  start(Beam::of(1));
  for (std::size_t index = 0; index < graph_.layer_size(layer); ++index) {
    const Node node = graph_.member(layer, index);
    if (node < graph_.nodes() && graph_.state(node) == NodeState::linked) {
      buffers_.visited.insert(node);
    }
  }
  expand_all(layer, [](Node /*node*/, bool /*only_diverse*/) {});
  return size_ > 0 ? buffers_.list[0].node : kMaxNodes;
}

// Adds the matches among a node's neighbours, and among theirs, to the visited set.
void Walk::gather_matches(Node node, const Matches& matches) {
  NodeSet& looked_through = buffers_.looked_through;
  const std::size_t width = graph_.width(0);
  // As much of a list as is likely to hold four matches.
  const std::size_t span =
      std::min(4 * graph_.nodes() / std::max<std::size_t>(matches.count(), 1), width);
  const Graph::Bits with_twins = graph_.with_twins();
  const std::uint64_t* matching = matches.words().data();
  // A node that is newer than the matches gets some other's bit, which costs a distance at worst.
  const std::size_t last = matches.words().size() - 1;
  const auto counts = [matching, last, with_twins](Node other) -> std::size_t {
    return (matching[std::min<std::size_t>(other / 64, last)] | with_twins.word_of(other)) >>
               other % 64 &
           1;
  };

  std::array<Link, kMostLinks> others;
  std::size_t other_count = 0;
  graph_.visit_links(0, node, [&](Link link) {
    others[other_count] = link;
    other_count +=
        ~counts(link.node()) & static_cast<std::size_t>(!looked_through.contains(link.node()));
  });
  const auto add_matches = [&](Node from, std::size_t most) {
    return buffers_.visited.add_each(
        most,
        [links = graph_.links(0, from)](std::size_t i) { return Graph::load(links[i]).node(); },
        counts);
  };

  // Each diverse link is the only way in some direction, so all of those are looked through.
  std::size_t met = add_matches(node, width);
  for (std::size_t i = 0, fetched = 0;
       i < other_count && (others[i].is_diverse() || met < width / 2); ++i) {
    for (; fetched < std::min(i + kListsAhead, other_count); ++fetched) {
      prefetch(graph_.links(0, others[fetched].node()).data(), span * sizeof(Link));
    }
    looked_through.insert(others[i].node());
    met += add_matches(others[i].node(), span);
  }
}

std::span<const Candidate> Walk::nearest_matching(const Beam& beam, const Matches& matches) {
  const Node near_target = way_into(0);
  start(beam);
  buffers_.looked_through.reset(graph_.nodes());
  if (near_target != kMaxNodes) {
    gather_matches(near_target, matches);
  }
  for (std::size_t i = 0; i < kSampledMatches; ++i) {
    if (const Node node = matches.next(i * graph_.nodes() / kSampledMatches); node != kMaxNodes) {
      buffers_.visited.insert(node);
    }
  }
  expand_all(0, [&](Node node, bool /*only_diverse*/) { gather_matches(node, matches); });
  return {buffers_.list.data(), size_};
}

}  // namespace ruvector::engine::hnsw
