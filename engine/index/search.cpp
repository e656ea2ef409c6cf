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

}  // namespace

SearchResult search_vectors(const IndexParts& parts, Structure& structure, const SparseLists* lists,
                            const Query& query, const StopRequested& stop) {
  const SearchOptions& options = query.options;
  const VectorStore& vectors = parts.vectors;
  vectors.check_size(query.vector.size());
  if (options.wanted == 0 || options.effort == 0) {
    throw std::invalid_argument("a search must want a row, with some effort");
  }
  structure.prepare_search(options, stop);

  SearchSlices slices(parts.lock, vectors, query.vector, stop);
  const Scorer& scorer = slices.scorer();
  const auto matches = parts.rows.matching(query.filter);
  const std::size_t nodes = parts.rows.size();  // the matches may know of no later ones
  const bool wants_exact = options.exactness == Exactness::exact;
  // The distances from a query that has no code are mostly infinite or NaN, and lead nowhere.
  const bool lacks_code = vectors.quantizer() != nullptr && !scorer.can_estimate();
  StructureSearch search{.slices = slices,
                         .vector = query.vector,
                         .options = options,
                         .matches = matches.get(),
                         .matching_rows = matches ? matches->count() : parts.rows.live(),
                         .must_be_exact = wants_exact || lacks_code};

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
      result.flags.exact =
          wants_exact || (proves && result.unranked.empty() && vectors.is_all_hot());
    } else {
      result.flags.needs_pages = true;
    }
  }
  result.flags.wants_promotion =
      !options.is_measurement && !result.unranked.empty() && has_room_to_promote(parts.budget);
  return result;
}

}  // namespace ruvector::engine
