// The graph as an index's Structure, and how much effort a search of it gets.
#include "engine/hnsw/hnsw.h"

#include <algorithm>

#include "engine/hnsw/saved_graph.h"
#include "engine/hnsw/stored_walk.h"
#include "engine/hnsw/upkeep.h"
#include "engine/index/vector_index.h"

namespace ruvector::engine::hnsw {
namespace {

// One place in a walk's list costs about as much as scanning this many rows. A higher figure would
// turn to the exact scan sooner, for more recall and less speed.
constexpr double kRowsPerPlace = 60;
// Below this share of matches, a node's neighbours' neighbours have too few to walk among: at the
// default m they are at most 1,024, of which 41 would match.
constexpr double kSparsestMatches = 0.04;
// Where the rows' lengths mislead a walk, it still serves an unfiltered search for so many rows.
// The others are scanned, so a lower figure trades speed for recall.
constexpr std::uint64_t kShallow = 100;
// A walk that falls short is repeated with so many times the effort. The failed walks together then
// cost at most half of the last.
constexpr double kGrowth = 3;
// Matches that all lie far from the query are about equally near, and the more they are, the harder
// to rank. So a filtered walk's effort rises with their share of the rows.
constexpr double kLeastFilteredEffort = 1.1;
constexpr double kMostFilteredEffort = 1.5;
// So many rows' full vectors are on their way from memory while one is ranked.
constexpr std::size_t kRankedAhead = 4;
// And so many are ranked between two looks at the clock.
constexpr std::size_t kRankedPerLook = 128;

class Hnsw final : public Structure {
 public:
  explicit Hnsw(const IndexParts& parts)
      : parts_(parts),
        graph_(parts.vectors.spec().m, parts.budget),
        twins_(graph_),
        upkeep_(parts, graph_, twins_) {}

  // The bottom layer's links, and four words for the upper layers, the marks and the queue.
  std::size_t bytes_for(std::size_t rows) const override {
    return rows * (graph_.width(0) + 4) * sizeof(Link);
  }

  void extend(std::size_t nodes) override { graph_.extend(nodes); }
  void added(Node node) override { upkeep_.added(node); }
  void freed(Node node) override { upkeep_.freed(node); }
  void load_links(std::span<const std::byte> chunk) override { upkeep_.load_links(chunk); }
  void finish_load() override {
    const std::uint64_t linked_here = upkeep_.backlog().linked;
    upkeep_.finish_load();
    linked_before_load_ = upkeep_.backlog().linked - linked_here;
  }
  void request(Repair repair, const Regions& within) override { upkeep_.request(repair, within); }
  bool step() override { return upkeep_.step(); }

  std::uint32_t begin_save(Stamp /*counter*/) override {
    nodes_in_save_ = graph_.nodes();
    return chunk_count(graph_, nodes_in_save_);
  }
  void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const override {
    save_chunk(graph_, nodes_in_save_, twins_, parts_, chunk, out);
  }
  std::vector<Node> loose_rows() const override {
    const std::span<const Node> pending = upkeep_.pending().waiting();
    std::vector<Node> nodes(pending.begin(), pending.end());
    nodes.insert(nodes.end(), upkeep_.outliers().begin(), upkeep_.outliers().end());
    return nodes;
  }
  Backlog backlog() const override { return upkeep_.backlog(); }

  void describe(IndexStatistics& statistics) const override {
    statistics.bytes += graph_.bytes() + upkeep_.pending().bytes();
    statistics.fragmentation = upkeep_.fragmentation();
    statistics.link_changes = upkeep_.backlog().linked - linked_before_load_ + upkeep_.changes();
  }

  std::optional<Ranking> search(const StructureSearch& search) const override {
    if (!should_walk(search)) {
      return std::nullopt;
    }
    const double rows =
        static_cast<double>(search.matching_rows) -
        static_cast<double>(upkeep_.pending().waiting().size() + upkeep_.outliers().size());
    for (double ef = first_effort(search);
         std::max(ef * kRowsPerPlace, double{kAlwaysScannedRows}) < rows; ef *= kGrowth) {
      if (auto ranking = walk(search, static_cast<std::size_t>(ef))) {
        return ranking;
      }
    }
    return std::nullopt;
  }

 private:
  double share_of_nodes(std::size_t count) const {
    return static_cast<double>(count) / static_cast<double>(graph_.nodes());
  }

  bool should_walk(const StructureSearch& search) const {
    const bool is_deep = search.options.cursor.passed + search.options.wanted > kShallow;
    // A sparse index has no codes, so its scan is too slow to stand in.
    const bool is_uneven = parts_.vectors.quantizer() != nullptr &&
                           upkeep_.lengths().misleads(parts_.vectors.spec().metric);
    return !search.must_be_exact && upkeep_.can_be_walked() &&
           !(is_uneven && (is_deep || search.matches != nullptr)) &&
           (search.matches == nullptr || share_of_nodes(search.matching_rows) >= kSparsestMatches);
  }

  // The score of a row that is as near as any can be, if that is known.
  std::optional<float> least_score(const Scorer& scorer) const {
    const Metric metric = parts_.vectors.spec().metric;
    if (metric != Metric::inner_product) {
      return 0;
    }
    if (!scorer.can_estimate() || upkeep_.lengths().misleads(metric)) {
      return std::nullopt;
    }
    return -2 * std::sqrt(scorer.factors().square) * std::sqrt(upkeep_.lengths().greatest);
  }

  double first_effort(const StructureSearch& search) const {
    double ef = ef_for(search.options);
    if (search.matches == nullptr) {
      ef /= std::max(1 - upkeep_.tombstone_share(), 0.001);
    } else {
      ef *= std::min(kLeastFilteredEffort + share_of_nodes(search.matching_rows),
                     kMostFilteredEffort);
    }
    // Coarse codes put the nearest rows further down the list. An index that is all cool gets a
    // quarter more, and one that is all cold three times as much.
    const auto share = [&](Tier tier) { return parts_.vectors.share_of_slots(tier); };
    return ef * (1 + 0.25 * share(Tier::cool) + 2 * share(Tier::cold));
  }

  // The effort allows for tombstones that are spread evenly, but they may all lie near the query.
  // The walk must have followed live nodes for a third of the depth and the effort together.
  bool has_enough_live(const StructureSearch& search, std::span<const Candidate> found,
                       float bound) const {
    if (search.matches != nullptr || upkeep_.tombstone_share() == 0) {
      return true;
    }
    const std::size_t live =
        std::count_if(found.begin(), found.end(), [&](const Candidate& candidate) {
          return candidate.score <= bound && !parts_.vectors.header(candidate.node).is_retired();
        });
    const SearchOptions& options = search.options;
    return 3 * live >= options.cursor.passed + options.wanted + options.effort;
  }

  // Nothing if `ef` proved too small to fill the batch.
  std::optional<Ranking> walk(const StructureSearch& search, std::size_t ef) const {
    // Before the walk, or a row that is linked during it could be in neither.
    const std::vector<Node> loose = loose_rows();
    Walk walk(graph_, search.slices);
    walk.leave_out(search.left_out);
    const Beam beam = beam_for(search.options, least_score(search.slices.scorer()), ef,
                               search.matches != nullptr);
    const auto found = search.matches != nullptr ? walk.nearest_matching(beam, *search.matches)
                                                 : walk.nearest(beam);
    if (found.size() < beam.least || !has_enough_live(search, found, walk.bound())) {
      return std::nullopt;
    }

    Ranking ranking(search.slices.scorer(), parts_.rows, search.options, false);
    ranking.note_way_in(walk.way_in());
    NodeSet& offered = walk.emptied_node_set();
    const auto is_new = [&](Node node) {
      return (search.matches == nullptr || search.matches->contains(node)) && offered.insert(node);
    };
    const auto offer_new = [&](std::span<const Node> nodes) {
      const std::size_t known = offered.members().size();
      offered.cover(graph_.nodes());
      std::for_each(nodes.begin(), nodes.end(), is_new);
      search.slices.offer_all(ranking, offered.members().subspan(known));
    };
    const auto header_of = [&](const Candidate& candidate) -> const VectorHeader& {
      return parts_.vectors.header(candidate.node);
    };
    for (std::size_t i = 0, fetched = 0; i < found.size(); ++i) {
      if (i % kRankedPerLook == kRankedPerLook - 1) {
        search.slices.pause_if_due();
      }
      for (; fetched < std::min(i + kRankedAhead, found.size()); ++fetched) {
        if (!ranking.is_too_far(header_of(found[fetched]), found[fetched].score)) {
          ranking.prepare_for(found[fetched].node, header_of(found[fetched]));
        }
      }
      if (ranking.is_too_far(header_of(found[i]), found[i].score)) {
        continue;
      }
      if (is_new(found[i].node)) {
        ranking.offer(found[i].node, header_of(found[i]), found[i].score);
      }
      if (graph_.has_twins(found[i].node)) {
        offer_new(twins_.of(found[i].node));
      }
    }
    offer_new(loose);
    offer_new(search.guesses);
    if (search.slices.has_paused()) {
      offer_new(loose_rows());  // a repair may have taken rows out of the graph meanwhile
    }

    // Where codes are too coarse to order the list, its end must be clearly past the wanted rows.
    const VectorHeader& last = header_of(found.back());
    const bool saw_enough = ranking.is_too_far(last, walk.bound()) ||
                            (ranking.is_full() && last.tier() <= Tier::warm &&
                             parts_.vectors.spec().metric != Metric::inner_product);
    return saw_enough ? std::optional(std::move(ranking)) : std::nullopt;
  }

  IndexParts parts_;
  Graph graph_;
  Twins twins_;
  Upkeep upkeep_;
  std::uint64_t linked_before_load_ = 0;
  std::size_t nodes_in_save_ = 0;
};

bool accepts(const IndexSpec& spec) {
  return describes_vectors(spec) && spec.m >= 2 && spec.m <= kMostLinks / 2 &&
         spec.ef_construction >= 4;
}

std::unique_ptr<Index> create(const IndexSpec& spec, Budget& budget) {
  return make_vector_index(spec, budget, make_graph, make_graph);
}

}  // namespace

std::unique_ptr<Structure> make_graph(const IndexParts& parts) {
  return std::make_unique<Hnsw>(parts);
}

const MethodDescription kDescription{Method::hnsw, accepts, create, walk_stored};

}  // namespace ruvector::engine::hnsw
