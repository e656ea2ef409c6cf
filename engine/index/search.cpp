#include "engine/index/search.h"

#include "engine/index/exact_scan.h"
#include "engine/index/tiering.h"

namespace ruvector::engine {
namespace {

// Deep in a large index, the proven bound on a code's error rules out too few rows: on the
// benchmark's text set, a scan for 800 of 60,000 rows read most full vectors. So unless it must be
// exact, such a scan goes by the likely error, as a walk does.
bool needs_proof(const StructureSearch& search) {
  constexpr std::uint64_t kShallow = 200;
  constexpr std::uint64_t kRowsPerRanked = 8;
  const std::uint64_t depth = search.options.cursor.passed + search.options.wanted;
  return search.must_be_exact || depth <= kShallow || search.matching_rows <= kAlwaysProvenRows ||
         depth * kRowsPerRanked > search.matching_rows || !search.slices.scorer().can_estimate();
}

bool must_be_exact(const Scorer& scorer, const SearchOptions& options) {
  // The distances from a query that has no code are mostly infinite or NaN, and lead nowhere.
  return options.exactness == Exactness::exact ||
         (scorer.store().quantizer() != nullptr && !scorer.can_estimate());
}

bool is_exact(const SearchResult& scanned, const VectorStore& vectors, const SearchOptions& options,
              bool proves) {
  return options.exactness == Exactness::exact ||
         (proves && scanned.unranked.empty() && vectors.is_all_hot());
}

bool wants_promotion(const SearchResult& result, const IndexParts& parts, const Query& query) {
  if (query.options.is_measurement || result.unranked.empty()) {
    return false;
  }
  const auto tenant = parts.rows.tenant_in(query.filter);
  return has_room_to_promote(parts.budget) ||
         (tenant && parts.rows.tenants().least_level(*tenant) == Isolation::dedicated);
}

}  // namespace

void check_query(const VectorStore& vectors, const Query& query) {
  vectors.check_size(query.vector.size());
  if (query.options.wanted == 0 || query.options.effort == 0) {
    throw std::invalid_argument("a search must want a row, with some effort");
  }
}

SearchResult scan_listed(const IndexParts& parts, std::span<const Node> nodes,
                         const PackedCodes* packed, const Query& query, const StopRequested& stop) {
  SearchSlices slices(parts.lock, parts.vectors, query.vector, stop);
  Ranking ranking(slices.scorer(), parts.rows, query.options, true);
  ranking.expect(nodes.size());
  if (packed != nullptr) {
    packed->offer_all(slices, ranking, nodes, query.options.cursor.passed + query.options.wanted);
  } else {
    slices.offer_all(ranking, nodes);
  }
  SearchResult result = slices.finish(ranking);
  result.flags.exact = is_exact(result, parts.vectors, query.options, true);
  result.flags.wants_promotion = wants_promotion(result, parts, query);
  return result;
}

SearchResult search_among(const IndexParts& parts, Structure& structure, const SparseLists* lists,
                          const Query& query, const StopRequested& stop,
                          const std::function<Selection()>& select) {
  const SearchOptions& options = query.options;
  structure.prepare_search(options, stop);

  SearchSlices slices(parts.lock, parts.vectors, query.vector, stop);
  const Scorer& scorer = slices.scorer();
  const auto [matches, nodes, live, left_out] = select();
  const bool wants_exact = options.exactness == Exactness::exact;
  StructureSearch search{.slices = slices,
                         .vector = query.vector,
                         .options = options,
                         .matches = matches.get(),
                         .matching_rows = matches ? matches->count() : live,
                         .must_be_exact = must_be_exact(scorer, options),
                         .left_out = left_out};

  SearchResult result;
  std::vector<Node> guesses;
  const bool lists_prove = wants_exact || search.matching_rows <= kAlwaysScannedRows;
  if (auto listed = lists != nullptr ? lists->search(search, lists_prove, guesses) : std::nullopt) {
    result = slices.finish(*listed);
    result.flags.exact = lists_prove;
    return result;
  }
  search.guesses = guesses;
  if (auto found = structure.search(search)) {
    result = slices.finish(*found);
    result.flags.exact = wants_exact;
  } else {
    const bool proves = needs_proof(search);
    Ranking ranking(scorer, parts.rows, options, proves);
    if (scan_exactly(search, nodes, ranking)) {
      result = slices.finish(ranking);
      result.flags.exact = is_exact(result, parts.vectors, options, proves);
    } else {
      result.flags.needs_pages = true;
    }
  }
  result.flags.wants_promotion = wants_promotion(result, parts, query);
  return result;
}

}  // namespace ruvector::engine
