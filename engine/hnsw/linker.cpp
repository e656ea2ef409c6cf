#include "engine/hnsw/linker.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "engine/search/prefetched.h"

// Every decision here is one comparison in a triangle. A link from an owner to a row is *shadowed*
// by another of the owner's links, to a nearer row, if
//
//   score(nearer row, row) < score(owner, row),
//
// since a walk can then get to the row by way of the nearer one. A link that no diverse link
// shadows is itself diverse. select() applies that to all the candidates of a new node, nearest
// first. insert_diverse() applies it to one more link of an existing list: the links before its
// place may shadow it, and it may shadow those after. There `other_` is aimed at the owner and
// `scorer_` at the new row, and `score` is that between the two.
namespace ruvector::engine::hnsw {
namespace {

// A cosine distance that is no more than the rounding of its sums. Its score is twice that.
constexpr double kSameDirection = 1e-7;
// The width of the walk by which a row looks for itself. It is under the default ef_search, so that
// a row that is hard to find is linked anew before users miss it.
constexpr std::size_t kShortWalk = 32;

// Only the nearest candidates must be the true ones. The others are there to offer other
// directions, which their diverse links lead in. On WordNet's glosses, following 24 nodes in place
// of 64 cost 0.02 of recall. Leaving out the far ones' other links costs 0.007, and saves 15% of a
// build's estimates.
Beam beam_for_linking(const IndexSpec& spec) {
  // At 1.1 a build took 4% fewer estimates, and lost 0.002 of recall on the same data.
  constexpr float kRatio = 1.2F;
  const std::size_t ef = spec.ef_construction;
  if (spec.metric == Metric::inner_product) {
    return Beam::of(ef);
  }
  // The ratio is taken from the 11th score at the default of 64, about as in a search for ten rows.
  const std::size_t nearest = (ef + 2) / 6;
  return {.wanted = nearest,
          .thorough = std::max(nearest, Beam::kFewestThorough),
          .least = ef,
          .most = ef,
          .ratio = kRatio};
}

// Among tight groups of rows the candidates of a bulk pass are the true neighbours, and the walk
// ends after a few nodes. In many dimensions they are not, and it goes on while it finds better.
// Following all 32 nodes makes a build of the benchmark's `glosses` a quarter slower, and no
// better. On uniform data it gains 0.05 of recall, where pgvector's is 0.17 lower as it is.
Beam beam_for_refining(const IndexSpec& spec) {
  const std::size_t width = std::max(spec.ef_construction / 2, 2 * spec.m);
  return {.wanted = width / 2,
          .thorough = width / 3,
          .least = width,
          .most = width,
          .ratio = 1,
          .patience = std::max<std::size_t>(spec.ef_construction / 16, 1)};
}

}  // namespace

Linker::Linker(const Graph& graph, const VectorStore& vectors, Twins& twins)
    : graph_(graph), vectors_(vectors), twins_(twins), scorer_(vectors), other_(vectors) {}

void Linker::link(Node node) {
  // Of two first nodes at once, one becomes the entry and the other links to it.
  if (graph_.entry() == kMaxNodes) {
    graph_.clear_links(node);
    graph_.offer_entry(node);
  }
  scorer_.aim_finely_at(node);
  Walk walk(graph_, scorer_);
  const std::size_t ef = vectors_.spec().ef_construction;
  const auto found = walk.nearest(beam_for_linking(vectors_.spec()));
  const std::vector<Candidate> bottom(found.begin(), found.end());

  if (!graph_.has_twins(node) && node != graph_.entry()) {
    const auto original = std::find_if(bottom.begin(), bottom.end(), [&](const Candidate& other) {
      return is_twin_of(node, other);
    });
    if (original != bottom.end()) {
      const auto lock = graph_.lock_links(node);
      twins_.add(original->node, node);
      return;
    }
  }
  // From the bottom up, so that a walk that comes down to the node can go on from it.
  candidates_ = bottom;
  displaced_.clear();
  connect(0, node);
  const std::vector<Node> displaced = displaced_;
  for (std::size_t layer = 1; layer <= graph_.level(node); ++layer) {
    const auto above = walk.nearest_in(layer, ef, bottom);
    candidates_.assign(above.begin(), above.end());
    connect(layer, node);
  }
  graph_.set_state(node, NodeState::linked);
  graph_.offer_entry(node);
  adopt(node, displaced);
}

// A link stops being diverse because the way through the new node is shorter, so that way must go
// on to its end. Otherwise an outlying row loses the links to it as the graph around it fills.
void Linker::adopt(Node node, std::span<const Node> displaced) {
  for (const Node other : displaced) {
    // If a neighbour of the owner shadows the link, it is offered to that one. Each such owner is
    // nearer to the row than the last, so this ends.
    for (Node owner = node; owner != kMaxNodes && !has_link(owner, other); owner = shadow_) {
      scorer_.aim_at(other);
      shadow_ = kMaxNodes;
      add_link(0, owner, other, scorer_.score(owner), false);
    }
  }
}

bool Linker::is_twin_of(Node node, const Candidate& other) {
  const VectorHeader& a = vectors_.header(node);
  const VectorHeader& b = vectors_.header(other.node);
  const Metric metric = vectors_.spec().metric;
  const auto same = [](VectorBytes x, VectorBytes y) {
    return std::equal(x.begin(), x.end(), y.begin(), y.end());
  };
  bool equal = false;
  if (!scorer_.can_be_exact(b)) {
    equal = a.tier() == b.tier() && a.factors.square == b.factors.square &&
            std::memcmp(a.code(), b.code(), vectors_.code_size(a.tier())) == 0;
  } else if (metric == Metric::inner_product) {
    equal = a.factors.square == b.factors.square && same(vectors_.full(a), vectors_.full(b));
  } else {
    equal = other.score <= (metric == Metric::cosine ? 2 * kSameDirection : 0);
  }
  return equal && other.node != node && graph_.state(other.node) == NodeState::linked;
}

// A diverse neighbour chosen so far that is nearer to the candidate than the node is, or kMaxNodes.
Node Linker::shadow_of(const Candidate& candidate) {
  other_.aim_at(candidate.node);
  for (std::size_t first = 0; first < diverse_.size(); first += 4) {
    FourRows rows;
    for (std::size_t i = 0; i < 4; ++i) {
      rows[i] = diverse_[std::min(first + i, diverse_.size() - 1)];
    }
    const std::array<float, 4> estimates = other_.estimate(rows);
    for (std::size_t i = 0; i < 4; ++i) {
      if (other_.score(*rows[i], estimates[i], candidate.score) < candidate.score) {
        return chosen_[std::min(first + i, chosen_.size() - 1)].node;
      }
    }
  }
  return kMaxNodes;
}

// HNSW's heuristic: a candidate is diverse unless one chosen before it is nearer to it than the
// node is. The nearest of the others fill the spare places.
void Linker::select(std::size_t layer, Node node) {
  std::erase_if(candidates_, [&](const Candidate& candidate) {
    return candidate.node == node || !graph_.can_be_linked_to(candidate.node);
  });
  const std::size_t width = graph_.width(layer);
  chosen_.clear();
  pruned_.clear();
  diverse_.clear();
  for (const Candidate& candidate : candidates_) {
    if (chosen_.size() == width) {
      break;
    }
    if (const Node shadow = shadow_of(candidate); shadow != kMaxNodes) {
      pruned_.push_back({candidate.node, candidate.score, false, shadow});
    } else {
      diverse_.push_back(&vectors_.header(candidate.node));
      chosen_.push_back({candidate.node, candidate.score, true});
    }
  }
  std::copy_n(pruned_.begin(), std::min(pruned_.size(), width - chosen_.size()),
              std::back_inserter(chosen_));
  list_.clear();
  for (const Neighbour& neighbour : chosen_) {
    list_.push_back(graph_.link_to(neighbour.node, neighbour.is_diverse));
  }
}

void Linker::connect(std::size_t layer, Node node) {
  select(layer, node);
  {
    const auto lock = graph_.lock_links(node);
    // With no candidates this is the first node, and another may have linked to it already.
    if (!list_.empty() || node != graph_.entry()) {
      graph_.set_links(layer, node, list_);
    }
  }
  for (const Neighbour& owner :
       std::span(chosen_).first(std::min<std::size_t>(chosen_.size(), graph_.m()))) {
    graph_.prefetch_links(layer, owner.node);
  }
  // Each diverse neighbour is offered a link back, and fillers until m have been. If none takes it,
  // the nearest must.
  bool is_reachable = false;
  for (std::size_t i = 0; i < chosen_.size() && (chosen_[i].is_diverse || i < graph_.m()); ++i) {
    is_reachable = add_link(layer, chosen_[i].node, node, chosen_[i].score, false) || is_reachable;
  }
  if (!is_reachable && !chosen_.empty()) {
    add_link(layer, chosen_.front().node, node, chosen_.front().score, true);
  }
}

// A diverse link to a row that is no candidate is a long one, and may be the only way to its part
// of the graph. If it is now shadowed, it passes to the neighbour that shadows it.
void Linker::choose(Node node, std::span<const Candidate> candidates) {
  candidates_.assign(candidates.begin(), candidates.end());
  for (const Candidate& candidate : candidates_) {
    scorer_.prefetch_record(vectors_.header(candidate.node));
  }
  scorer_.aim_at(node);
  auto lock = graph_.lock_links(node);
  std::vector<Node> long_links;
  graph_.visit_links(0, node, [&](Link link) {
    const auto is_it = [&](const Candidate& candidate) { return candidate.node == link.node(); };
    if (link.is_diverse() && graph_.is_current(link) && std::ranges::none_of(candidates, is_it)) {
      candidates_.push_back({scorer_.score(link.node()), link.node(), 0});
      long_links.push_back(link.node());
    }
  });
  if (!std::is_sorted(candidates_.begin(), candidates_.end())) {
    std::sort(candidates_.begin(), candidates_.end());
  }
  select(0, node);
  graph_.set_links(0, node, list_);
  lock.unlock();
  for (const Neighbour& pruned : pruned_) {
    if (std::ranges::count(long_links, pruned.node) > 0) {
      adopt(pruned.shadow, {&pruned.node, 1});
    }
  }
}

void Linker::refine(Node node) {
  scorer_.aim_at(node);
  Walk walk(graph_, scorer_);
  choose(node, walk.around(node, beam_for_refining(vectors_.spec())));
  scorer_.aim_at(node);
  displaced_.clear();
  bool is_reachable = false;
  for (std::size_t i = 0; i < chosen_.size() && chosen_[i].is_diverse; ++i) {
    is_reachable = has_link(chosen_[i].node, node) ||
                   add_link(0, chosen_[i].node, node, chosen_[i].score, false) || is_reachable;
  }
  if (!is_reachable && !chosen_.empty()) {
    add_link(0, chosen_.front().node, node, chosen_.front().score, true);
  }
  adopt(node, std::exchange(displaced_, {}));
}

bool Linker::has_link(Node owner, Node node) const {
  const auto links = graph_.links(0, owner);
  return std::any_of(links.begin(), links.end(),
                     [&](Link& link) { return Graph::load(link).node() == node; });
}

void Linker::force_link(Node owner, Node node) {
  scorer_.aim_at(node);
  add_link(0, owner, node, scorer_.score(owner), true);
}

// Applies the heuristic to one more candidate, which takes a few distances where choosing the whole
// list again would take hundreds. Returns whether the owner now has the link.
bool Linker::add_link(std::size_t layer, Node owner, Node node, float score, bool force) {
  other_.aim_at(owner);
  const auto lock = graph_.lock_links(owner);
  if (graph_.state(owner) == NodeState::twin) {
    return false;
  }
  list_.clear();
  graph_.visit_links(layer, owner, [&](Link link) {
    if (link.node() != node) {
      list_.push_back(link);
    }
  });
  for (std::size_t i = 0; i < list_.size() && list_[i].is_diverse(); ++i) {
    scorer_.prefetch_record(vectors_.header(list_[i].node()));
  }
  const std::size_t width = graph_.width(layer);
  if (list_.size() == width && (force || graph_.may_have_stale_links())) {
    const auto stale = std::find_if(list_.rbegin(), list_.rend(),
                                    [&](Link link) { return !graph_.is_current(link); });
    if (stale != list_.rend()) {
      list_.erase(std::next(stale).base());
    } else if (force) {
      list_.pop_back();
    }
  }

  if (!insert_diverse(node, score)) {
    if (list_.size() == width &&
        (list_.back().is_diverse() || other_.score(list_.back().node()) <= score)) {
      return false;
    }
    insert_filler(node, score);
  }
  list_.resize(std::min(list_.size(), width));
  graph_.set_links(layer, owner, list_);
  return std::any_of(list_.begin(), list_.end(), [&](Link link) { return link.node() == node; });
}

bool Linker::insert_diverse(Node node, float score) {
  std::size_t place = 0;
  for (; place < list_.size() && list_[place].is_diverse() &&
         other_.score(list_[place].node()) <= score;
       ++place) {
    if (scorer_.score(list_[place].node()) < score) {
      shadow_ = graph_.is_current(list_[place]) ? list_[place].node() : kMaxNodes;
      return false;
    }
  }
  list_.insert(list_.begin() + static_cast<std::ptrdiff_t>(place), graph_.link_to(node, true));
  for (++place; place < list_.size() && list_[place].is_diverse();) {
    const Node further = list_[place].node();
    const float further_score = other_.score(further);
    if (scorer_.score(further) < further_score) {
      const bool current = graph_.is_current(list_[place]);
      list_.erase(list_.begin() + static_cast<std::ptrdiff_t>(place));
      if (current) {
        insert_filler(further, further_score);
        displaced_.push_back(further);
      }
    } else {
      ++place;
    }
  }
  return true;
}

void Linker::insert_filler(Node node, float score) {
  const auto place = std::partition_point(list_.begin(), list_.end(), [&](Link link) {
    return link.is_diverse() || other_.score(link.node()) <= score;
  });
  list_.insert(place, graph_.link_to(node, false));
}

bool Linker::mend(Node node) {
  bool has_enough = true;
  for (std::size_t layer = 0; layer <= graph_.level(node); ++layer) {
    auto lock = graph_.lock_links(node);
    bool is_sound = true;
    graph_.visit_links(layer, node, [&](Link link) {
      if (!graph_.is_current(link)) {
        is_sound = false;
        graph_.prefetch_links(layer, link.node());
      }
    });
    if (is_sound || graph_.state(node) == NodeState::twin) {
      continue;
    }

    scorer_.aim_at(node);
    NodeSet& found = Walk(graph_, scorer_).emptied_node_set();
    const auto take_if_current = [&](Link link) {
      return graph_.is_current(link) && (found.insert(link.node()), true);
    };
    graph_.visit_links(layer, node, [&](Link link) {
      if (!take_if_current(link)) {
        graph_.visit_links(layer, link.node(), take_if_current);
      }
    });
    candidates_.clear();
    visit_prefetched(scorer_, found.members(),
                     [&](Node other, const VectorHeader& row, float estimate) {
                       candidates_.push_back({scorer_.score(row, estimate), other, 0});
                     });
    std::sort(candidates_.begin(), candidates_.end());
    // The candidates are not cut to the nearest, since a link to another cluster is a far one.
    select(layer, node);
    // Leaves in chosen_ the neighbours that were not diverse ones before.
    graph_.visit_links(layer, node, [&](Link link) {
      std::erase_if(chosen_, [&](const Neighbour& other) {
        return link == graph_.link_to(other.node, true);
      });
    });
    graph_.set_links(layer, node, list_);
    has_enough = has_enough && (layer > 0 || list_.size() >= graph_.m());
    lock.unlock();
    // The node has lost links to it as well, so each new diverse neighbour is offered one.
    for (std::size_t i = 0; i < chosen_.size() && chosen_[i].is_diverse; ++i) {
      add_link(layer, chosen_[i].node, node, chosen_[i].score, false);
    }
  }
  return has_enough;
}

bool Linker::can_find(Node node) {
  scorer_.aim_at(node);
  const auto found = Walk(graph_, scorer_).nearest(Beam::of(kShortWalk));
  return vectors_.spec().metric == Metric::inner_product ||
         std::any_of(found.begin(), found.end(),
                     [&](const Candidate& candidate) { return candidate.node == node; });
}

}  // namespace ruvector::engine::hnsw
