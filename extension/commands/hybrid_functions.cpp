// ruvector_hybrid_search and ruvector_hybrid_stats.
#include "extension/boundary/json.h"

#include "extension/boundary/arguments.h"
#include "extension/hybrid/counts.h"
#include "extension/hybrid/search.h"
#include "extension/keywords/statistics.h"
#include "extension/pages/slot.h"

extern "C" {
#include <catalog/pg_type.h>
}

namespace ruvector::commands {
namespace {

enum Argument { kCollection, kText, kVector, kCount, kFusion, kAlpha, kRrfK, kFilter, kTextColumn };

std::optional<std::string> optional_name(FunctionCallInfo fcinfo, int position) {
  return PG_ARGISNULL(position) ? std::nullopt
                                : std::optional<std::string>(NameStr(*PG_GETARG_NAME(position)));
}

hybrid::Request request_in(FunctionCallInfo fcinfo) {
  const hybrid::Settings& usual = hybrid::settings();
  const auto text_at = [&](Argument position) {
    return PG_ARGISNULL(position) ? std::nullopt
                                  : std::optional(pg::text_argument(fcinfo, position, ""));
  };
  const std::optional<std::string> fusion = text_at(kFusion);
  return {pg::text_argument(fcinfo, kCollection, "collection"),
          text_at(kText),
          PG_ARGISNULL(kVector)
              ? std::nullopt
              : std::optional(pg::SqlValue(get_fn_expr_argtype(fcinfo->flinfo, kVector),
                                           PG_GETARG_DATUM(kVector))),
          DatumGetInt32(pg::required_argument(fcinfo, kCount, "k")),
          fusion ? hybrid::parse_fusion(*fusion) : static_cast<hybrid::Fusion>(usual.fusion),
          PG_ARGISNULL(kAlpha) ? usual.alpha : PG_GETARG_FLOAT4(kAlpha),
          pg::optional_int_argument(fcinfo, kRrfK).value_or(usual.rrf_k),
          PG_ARGISNULL(kFilter) ? nullptr : pg::call([&] { return PG_GETARG_JSONB_P(kFilter); }),
          optional_name(fcinfo, kTextColumn)};
}

std::optional<double> score_in(const fusion::Placing& placing) {
  return placing.rank > 0 ? std::optional(placing.score) : std::nullopt;
}

pg::Json json_or_null(std::optional<double> value) {
  return value ? pg::json_number(*value) : pg::Json();
}

}  // namespace

RUVECTOR_FUNCTION(hybrid_search) {
  pg::SetResult result(fcinfo);
  for (const auto& [candidate, score] : hybrid::search(request_in(fcinfo))) {
    const ItemPointerData tid = pages::to_pointer(candidate.row.tid);
    result.add({Oid{candidate.row.table},
                {TIDOID, PointerGetDatum(&tid)},
                score_in(candidate.by_vector),
                score_in(candidate.by_keywords),
                score});
  }
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(hybrid_stats) {
  const collections::NamedTable named = collections::named_table(
      pg::text_argument(fcinfo, kCollection, "collection"), collections::Children::included);
  pg::require_right(named.table, pg::Right::select_all_rows);
  const hybrid::Counts counts = hybrid::counts_of(named.table);
  const std::vector<hybrid::KeywordTarget> targets = hybrid::keyword_targets(named.table);
  std::optional<double> documents;
  std::optional<double> mean_length;
  if (!targets.empty()) {
    const engine::CorpusSize size = keywords::Statistics::of(targets.front().index)->total();
    documents = static_cast<double>(size.documents);
    mean_length = static_cast<double>(size.words) / std::max(*documents, 1.0);
  }
  const auto learned = hybrid::learned_fusion(named);
  return pg::to_jsonb({{"searches", counts.searches},
                       {"parallel_searches", counts.parallel_searches},
                       {"degraded_searches", counts.degraded_searches},
                       {"avg_vector_ms", json_or_null(counts.by_vector.mean_ms())},
                       {"avg_keyword_ms", json_or_null(counts.by_keywords.mean_ms())},
                       {"corpus_size", json_or_null(documents)},
                       {"avg_doc_length", json_or_null(mean_length)},
                       {"fusion_model_id", learned ? pg::Json(learned->model_id) : pg::Json()}});
}

}  // namespace ruvector::commands
