#include "engine/index/search.h"

#include "engine/index/exact_scan.h"
#include "engine/index/tiering.h"

namespace ruvector::engine {

SearchResult search_vectors(const IndexParts& parts, Structure& structure, const Query& query,
                            const StopRequested& stop) {
  const SearchOptions& options = query.options;
  const VectorStore& vectors = parts.vectors;
  vectors.check_size(query.vector.size());
  if (options.wanted == 0 || options.effort == 0) {
    throw std::invalid_argument("a search must want a row, with some effort");
  }
  structure.prepare_search(options, stop);

  SharedLock lock(parts.lock);
  Scorer scorer(vectors);
  scorer.aim_at(query.vector);
  const auto matches = parts.rows.matching(query.filter);
  const bool wants_exact = options.exactness == Exactness::exact;
  // The distances from a query that has no code are mostly infinite or NaN, and lead nowhere.
  const bool lacks_code = vectors.quantizer() != nullptr && !scorer.can_estimate();
  const StructureSearch search{.scorer = scorer,
                               .vector = query.vector,
                               .options = options,
                               .matches = matches.get(),
                               .matching_rows = matches ? matches->count() : parts.rows.live(),
                               .must_be_exact = wants_exact || lacks_code,
                               .stop = stop};

  SearchResult result;
  if (auto found = structure.search(search)) {
    result = found->finish();
    result.flags.exact = wants_exact;
  } else {
    Ranking ranking(scorer, parts.rows, options, true);
    if (scan_exactly(lock, search, scorer, parts.rows.size(), ranking)) {
      result = ranking.finish();
      result.flags.exact = wants_exact || vectors.is_all_hot();
    } else {
      result.flags.needs_pages = true;
    }
  }
  result.flags.wants_promotion =
      !options.is_measurement && !result.unranked.empty() && has_room_to_promote(parts.budget);
  return result;
}

}  // namespace ruvector::engine
