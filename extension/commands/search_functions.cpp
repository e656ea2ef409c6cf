// ruvector_search and ruvector_search_scores.
#include "extension/boundary/arguments.h"
#include "extension/collections/search.h"
#include "extension/learning/active_model.h"

extern "C" {
#include <catalog/pg_type.h>
}

namespace ruvector::commands {
namespace {

using collections::Match;

enum Argument { kCollection, kQuery, kCount, kEfSearch, kUseGnn, kFilter };

std::vector<Match> matches_for(FunctionCallInfo fcinfo) {
  const collections::SearchTarget target = collections::search_target(collections::named_table(
      pg::text_argument(fcinfo, kCollection, "collection"), collections::Children::refused));
  const std::int32_t k = DatumGetInt32(pg::required_argument(fcinfo, kCount, "k"));
  if (PG_ARGISNULL(kQuery)) {
    return {};
  }
  const auto request = pg::call([&] {
    return collections::SearchRequest{get_fn_expr_argtype(fcinfo->flinfo, kQuery),
                                      PG_GETARG_DATUM(kQuery), k,
                                      pg::optional_int_argument(fcinfo, kEfSearch),
                                      PG_ARGISNULL(kFilter) ? nullptr : PG_GETARG_JSONB_P(kFilter)};
  });
  const bool use_gnn = !PG_ARGISNULL(kUseGnn) && PG_GETARG_BOOL(kUseGnn);
  if (const auto model =
          use_gnn && target.collection ? learning::active_model(*target.collection) : nullptr) {
    return learning::reranked_search(*model, target, request);
  }
  return collections::search(target, request);
}

}  // namespace

RUVECTOR_FUNCTION(search) {
  pg::SetResult result(fcinfo);
  for (const Match& match : matches_for(fcinfo)) {
    result.add({{TIDOID, PointerGetDatum(&match.tid)}});
  }
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(search_scores) {
  pg::SetResult result(fcinfo);
  for (const Match& match : matches_for(fcinfo)) {
    result.add({{TIDOID, PointerGetDatum(&match.tid)}, match.distance, match.score});
  }
  PG_RETURN_VOID();
}

}  // namespace ruvector::commands
