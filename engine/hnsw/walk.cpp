#include "engine/hnsw/walk.h"

#include <algorithm>
#include <cstring>

#include "engine/search/prefetched.h"

namespace ruvector::engine::hnsw {
namespace {

// A walk whose best score is this many times that between its own results has ended in a cluster
// far from the probe. It then scans the lowest layer of up to so many nodes for a better start.
constexpr float kStrandedRatio = 3;
constexpr std::size_t kSparseLayer = 4096;

// A filtered walk also starts from so many matches, spread over the slots.
constexpr std::size_t kSampledMatches = 128;

}  // namespace

Walk::Walk(const Graph& graph, const Probe& probe)
    : graph_(graph), probe_(probe), buffers_([]() -> Buffers& {
        thread_local Buffers buffers;
        return buffers;
      }()) {}

NodeSet& Walk::emptied_node_set() {
  buffers_.visited.reset(graph_.nodes());
  return buffers_.visited;
}

void Walk::start(const Beam& beam) {
  buffers_.visited.reset(graph_.nodes());
  buffers_.list.resize(std::max(buffers_.list.size(), beam.most + 1));
  beam_ = beam;
  bound_ = INFINITY;
  scored_ = size_ = next_ = 0;
}

void Walk::seed(Node node) {
  if (node != kMaxNodes) {
    buffers_.visited.insert(node);
  }
}

void Walk::admit(std::size_t layer, Node node, float score) {
  Candidate* list = buffers_.list.data();
  std::size_t place = 0;
  for (std::size_t span = size_ + 1; span > 1;) {
    const std::size_t half = span / 2;
    place += half & -static_cast<std::size_t>(list[place + half - 1].score <= score);
    span -= half;
  }
  std::memmove(list + place + 1, list + place, (size_ - place) * sizeof(Candidate));
  list[place] = {score, node, 0};
  size_ = std::min(size_ + 1, beam_.most);
  if (place <= next_) {
    next_ = place;
    graph_.prefetch_links(layer, node);
  }
  if (size_ >= beam_.least) {
    bound_ =
        std::min(std::max(list[beam_.least - 1].score, beam_.ratio * list[beam_.wanted - 1].score),
                 size_ == beam_.most ? list[size_ - 1].score : INFINITY);
  }
}

// `gather` adds a node's neighbours to the visited set, which is also the queue of nodes to score.
// The next node is expanded while a few are still queued, so that memory is never left idle.
template <typename Gather>
void Walk::expand_all(std::size_t layer, Gather gather) {
  const VectorStore& store = probe_.store();
  const NodeSet& visited = buffers_.visited;
  Candidate* list = buffers_.list.data();
  const std::size_t ahead = rows_to_prefetch(probe_);
  const std::size_t overlap = beam_.most > 1 ? ahead : 0;
  const auto has_next = [&] {
    while (next_ < size_ && list[next_].expanded != 0) {
      ++next_;
    }
    return next_ < size_ && list[next_].score <= bound_;
  };
  for (std::size_t fetched = scored_;;) {
    while (visited.members().size() <= scored_ + overlap && has_next()) {
      const Node node = list[next_].node;
      list[next_].expanded = 1;
      if (has_next()) {
        graph_.prefetch_links(layer, list[next_].node);
      }
      gather(node);
    }
    const std::span<const Node> queue = visited.members();
    if (scored_ == queue.size()) {
      break;
    }
    const std::size_t end = std::min(scored_ + 4, queue.size());
    for (; ahead > 0 && fetched < std::min(end + ahead, queue.size()); ++fetched) {
      probe_.prefetch_record(store.header(queue[fetched]));
    }
    visit_four(probe_, queue.subspan(scored_),
               [&](Node node, const VectorHeader& row, float estimate) {
                 if (const float score = probe_.score(row, estimate, bound_); score < bound_) {
                   admit(layer, node, score);
                 }
               });
    scored_ = end;
  }
}

void Walk::expand_layer(std::size_t layer) {
  expand_all(layer, [&](Node node) {
    const std::span<Link> links = graph_.links(layer, node);
    buffers_.visited.add_each(links.size(),
                              [&](std::size_t i) { return Graph::load(links[i]).node(); });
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
  for (const Candidate& candidate : seeds) {
    if (graph_.level(candidate.node) >= layer) {
      seed(candidate.node);
    }
  }
  expand_layer(layer);
  return {buffers_.list.data(), size_};
}

std::span<const Candidate> Walk::nearest(const Beam& beam) {
  const Node first = way_into(0);
  start(beam);
  seed(first);
  expand_layer(0);
  if (is_stranded()) {
    const std::vector<Candidate> found(buffers_.list.data(), buffers_.list.data() + size_);
    const Node better = best_of_sparse_layer();
    start(beam);
    seed(better);
    for (const Candidate& candidate : found) {
      seed(candidate.node);
    }
    expand_layer(0);
  }
  return {buffers_.list.data(), size_};
}

bool Walk::is_stranded() const {
  if (size_ < 2 || probe_.store().spec().metric == Metric::inner_product) {
    return false;
  }
  Probe best(probe_.store());
  best.aim_at(buffers_.list[0].node);
  return buffers_.list[0].score > kStrandedRatio * best.score(buffers_.list[size_ - 1].node);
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
  expand_all(layer, [](Node /*node*/) {});
  return size_ > 0 ? descend(buffers_.list[0].node, layer, 0) : kMaxNodes;
}

std::span<const Candidate> Walk::nearest_matching(const Beam& beam, const Matches& matches) {
  NodeSet& visited = buffers_.visited;
  NodeSet& looked_through = buffers_.looked_through;
  const std::size_t width = graph_.width(0);
  const auto counts = [&](Node node) { return matches.contains(node) || graph_.has_twins(node); };
  const auto gather = [&](Node node) {
    std::array<Node, kMostLinks> others;
    std::size_t other_count = 0;
    std::size_t met = 0;
    visited.make_room(4 * width);
    graph_.visit_links(0, node, [&](Link link) {
      if (counts(link.node())) {
        visited.add(link.node());
        ++met;
      } else if (!looked_through.contains(link.node())) {
        others[other_count++] = link.node();
        graph_.prefetch_links(0, link.node());
      }
    });
    for (std::size_t i = 0; i < other_count && met < width * 3 / 4; ++i) {
      looked_through.insert(others[i]);
      graph_.visit_links(0, others[i], [&](Link link) {
        if (counts(link.node()) && visited.add(link.node())) {
          ++met;
        }
      });
    }
  };

  const Node near_probe = way_into(0);
  start(beam);
  looked_through.reset(graph_.nodes());
  if (near_probe != kMaxNodes) {
    gather(near_probe);
  }
  for (std::size_t i = 0; i < kSampledMatches; ++i) {
    if (const Node node = matches.next(i * graph_.nodes() / kSampledMatches); node != kMaxNodes) {
      visited.insert(node);
    }
  }

  expand_all(0, gather);
  return {buffers_.list.data(), size_};
}

}  // namespace ruvector::engine::hnsw
