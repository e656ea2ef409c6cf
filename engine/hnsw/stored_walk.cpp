// The walk passes through every row, matching or not. It goes as far as the beam of an unfiltered
// search would, and on from there until it is past the wanted matches.
#include "engine/hnsw/stored_walk.h"

#include <queue>
#include <unordered_set>

#include "engine/hnsw/beam.h"
#include "engine/hnsw/saved_graph.h"
#include "engine/search/scorer.h"

namespace ruvector::engine::hnsw {
namespace {

// A walk reads about so many rows for each place in its beam.
constexpr double kRowsPerPlace = 10;
// In a scan of the pages a row that does not match costs this part of one that does. The walk gives
// up once it has read kShareOfScan of what that scan would.
constexpr double kCostOfMismatch = 0.05;
constexpr double kShareOfScan = 0.5;
// So many nodes are tried as the walk's start.
constexpr std::size_t kMostEntries = 256;

struct Met {
  float score;
  Node node;

  bool operator<(const Met& other) const { return score > other.score; }  // the nearest on top
};

class StoredWalk {
 public:
  StoredWalk(const IndexSpec& spec, StoredIndex& stored, const Query& query, const Beam& beam)
      : metric_(spec.metric),
        distance_(distance_function(spec.element, spec.metric)),
        layers_(spec.m),
        stored_(stored),
        lists_(layers_, stored),
        query_(query),
        beam_(beam),
        wanted_matches_(query.filter.conditions.empty() ? query.options.wanted
                                                        : with_spares(query.options.wanted)),
        furthest_(static_cast<float>(score_of(metric_, query.options.max_distance))) {}

  std::optional<SearchResult> run() {
    if (!descend()) {
      return std::nullopt;
    }
    while (!frontier_.empty() && frontier_.top().score <= bound()) {
      const Met met = frontier_.top();
      frontier_.pop();
      if (!follow(met)) {
        return std::nullopt;
      }
    }
    // With no end to its beam, the walk is in a part of the graph that is cut off.
    if (bound() == INFINITY) {
      return std::nullopt;
    }
    result_.flags.exhausted = result_.hits.size() < query_.options.wanted;
    return std::move(result_);
  }

 private:
  float beam_bound() const {
    return beam_.bound(lowest_.size(), [&](std::size_t rank) { return lowest_[rank]; });
  }

  float bound() const {
    const float past_matches = matches_.size() < wanted_matches_ ? INFINITY : matches_.top();
    return std::max(beam_bound(), std::min(past_matches, furthest_));
  }

  bool has_cost_too_much() const {
    const auto read = static_cast<double>(visited_.size());
    const double matching_share = (static_cast<double>(matching_) + 1) / (read + 1);
    return read >
           kShareOfScan * static_cast<double>(stored_.slots()) * (kCostOfMismatch + matching_share);
  }

  // Reads a row that the walk has not met, and offers it to the answer. Its score is infinite if it
  // is gone.
  Met visit(Node node) {
    const auto row =
        node < stored_.slots() && visited_.insert(node).second ? stored_.row(node) : std::nullopt;
    const auto body = row ? stored_.body() : std::nullopt;
    if (!body) {
      return {INFINITY, node};
    }
    const Hit hit{distance_(*body, query_.vector), row->tid};
    const auto score = static_cast<float>(score_of(metric_, hit.distance));
    matching_ += row->matches ? 1 : 0;
    if (row->matches && query_.options.admits(hit)) {
      result_.hits.push_back(hit);
      matches_.push(score);
      if (matches_.size() > wanted_matches_) {
        matches_.pop();
      }
    }
    return {score, node};
  }

  // Visits the twins of a node, or with `only_one` as far as the first that is still there. Returns
  // the score of the last.
  float visit_twins(Node node, bool only_one) {
    float score = INFINITY;
    const SavedList* list = lists_.find(0, node);
    // After its first, a chain ascends, so a damaged one cannot go round.
    for (Node least = 0; list != nullptr && list->next_twin >= least &&
                         list->next_twin < stored_.slots() && !has_cost_too_much();) {
      const Node twin = list->next_twin;
      score = visit(twin).score;
      least = twin + 1;
      list = only_one && score < INFINITY ? nullptr : lists_.find(0, twin);
    }
    return score;
  }

  // Visits a node of the graph, to follow its links in turn. If its row is gone, a twin stands in.
  Met meet(Node node) {
    const bool is_new = node < stored_.slots() && !visited_.contains(node);
    Met met = visit(node);
    if (is_new && met.score == INFINITY) {
      met.score = visit_twins(node, true);
    }
    if (met.score < INFINITY) {
      frontier_.push(met);
      if (lowest_.size() < beam_.most || met.score < lowest_.back()) {
        lowest_.insert(std::upper_bound(lowest_.begin(), lowest_.end(), met.score), met.score);
        lowest_.resize(std::min(lowest_.size(), beam_.most));
      }
    }
    return met;
  }

  // A node of the highest layer that has one with links.
  std::optional<Met> enter() {
    std::size_t tries = 0;
    for (std::size_t layer = layers_.layers(); layer-- > 0;) {
      for (std::size_t index = 0; layers_.member(layer, index) < stored_.slots(); ++index) {
        if (++tries > kMostEntries) {
          return std::nullopt;
        }
        const Node node = layers_.member(layer, index);
        const SavedList* list = lists_.find(0, node);
        if (list != nullptr && list->length > 0 && !list->is_of_twin()) {
          if (const Met met = meet(node); met.score < INFINITY) {
            return met;
          }
        }
      }
    }
    return std::nullopt;
  }

  // Greedily, through the upper layers.
  bool descend() {
    std::optional<Met> best = enter();
    for (std::size_t layer = best ? layers_.level(best->node) : 0; layer > 0;) {
      const Node from = best->node;
      const SavedList* found = lists_.find(layer, from);
      if (found == nullptr) {
        return false;
      }
      const SavedList list = *found;
      for (const Node node : std::span(list.nodes).first(list.length)) {
        if (layers_.level(node) >= layer) {
          best = std::max(*best, meet(node));
        }
      }
      layer -= best->node == from ? 1 : 0;
    }
    return best.has_value();
  }

  bool follow(const Met& met) {
    const SavedList* found = lists_.find(0, met.node);
    if (found == nullptr) {
      return false;
    }
    const SavedList list = *found;
    // Beyond the beam, the walk is only after matches, to which any link may lead.
    const bool only_diverse = lowest_.size() > beam_.thorough &&
                              met.score > lowest_[beam_.thorough - 1] &&
                              met.score > beam_.close_to(lowest_[beam_.wanted - 1]) &&
                              matches_.size() == wanted_matches_ && met.score > matches_.top();
    const std::size_t count = only_diverse ? std::min(list.diverse, list.length) : list.length;
    for (const Node node : std::span(list.nodes).first(count)) {
      meet(node);
    }
    // Ties go by TID, so all of a row's twins must be seen, unless they are too far.
    if (list.next_twin != kMaxNodes &&
        (matches_.size() < wanted_matches_ || met.score <= matches_.top())) {
      visit_twins(met.node, false);
    }
    return !has_cost_too_much();
  }

  Metric metric_;
  DistanceFunction distance_;
  Layers layers_;
  StoredIndex& stored_;
  ListFinder lists_;
  const Query& query_;
  Beam beam_;
  std::size_t wanted_matches_;
  float furthest_;

  std::unordered_set<Node> visited_;
  std::size_t matching_ = 0;            // of the visited
  std::priority_queue<Met> frontier_;   // the nodes whose links are still to be followed
  std::vector<float> lowest_;           // the scores within the beam, in order
  std::priority_queue<float> matches_;  // the lowest scores of rows that could be in the answer
  SearchResult result_;
};

}  // namespace

std::optional<SearchResult> walk_stored(const IndexSpec& spec, StoredIndex& stored,
                                        const Query& query) {
  const double ef = ef_for(query.options);
  if (query.options.exactness == Exactness::exact ||
      ef * kRowsPerPlace > kShareOfScan * static_cast<double>(stored.slots())) {
    return std::nullopt;
  }
  const auto zero = spec.metric == Metric::inner_product ? std::nullopt : std::optional(0.0F);
  const Beam beam = beam_for(query.options, zero, static_cast<std::size_t>(ef), false);
  return StoredWalk(spec, stored, query, beam).run();
}

}  // namespace ruvector::engine::hnsw
