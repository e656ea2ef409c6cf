// The functions that score one document. binding.cpp says how a query comes to call them.
#include <map>

#include "extension/boundary/open_relation.h"
#include "extension/boundary/sql.h"
#include "extension/index/filter_keys.h"
#include "extension/keywords/bound_query.h"
#include "extension/keywords/statistics.h"
#include "extension/scoring/binding.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/array.h>
#include <utils/builtins.h>
}

namespace ruvector::scoring {
namespace {

using engine::CorpusKey;
using keywords::BoundQuery;
using keywords::Statistics;

CorpusKey corpus_of(const Statistics::TenantColumn& column, const std::optional<Datum>& tenant) {
  return tenant ? CorpusKey{pg::call([&] {
                              return index::filter_key(column.type, column.collation, *tenant);
                            }),
                            0}
                : CorpusKey{0, 1};
}

// What one place in a statement keeps from row to row.
class CallSite {
 public:
  static CallSite& of(FunctionCallInfo fcinfo) {
    FmgrInfo* function = fcinfo->flinfo;
    if (function->fn_extra == nullptr) {
      function->fn_extra = pg::make_in<CallSite>(function->fn_mcxt);
    }
    return *static_cast<CallSite*>(function->fn_extra);
  }

  // An expression of PL/pgSQL keeps its call site for a whole transaction, whoever calls it.
  void hold_statistics(Oid index) {
    if (!statistics_ || !statistics_->are_current_for(index) || user_ != GetUserId()) {
      statistics_ = Statistics::of(index);
      user_ = GetUserId();
      forget_queries();
    }
  }

  // `tenant` is an array of the row's tenant, if the planner has found one.
  double distance(Datum document, const BoundQuery& query, const std::optional<Datum>& tenant) {
    hold_statistics(query.index);
    if (text_ != query.text) {
      forget_queries();
      text_ = query.text;
    }
    const auto& column = statistics_->tenant_column();
    const keywords::Bm25 bm25 =
        tenant && column ? for_corpus(corpus_of(*column, element_of(*tenant))) : for_no_tenant();
    return bm25.distance(index::terms_of(statistics_->config(), index::text_of(document)));
  }

 private:
  void forget_queries() {
    queries_.clear();
    pooled_query_.clear();
  }

  static std::optional<Datum> element_of(Datum array) {
    Datum element = 0;
    bool is_null = true;
    pg::call([&] {
      array_iterate(array_create_iterator(DatumGetArrayTypeP(array), 0, nullptr), &element,
                    &is_null);
    });
    return is_null ? std::nullopt : std::optional(element);
  }

  keywords::Bm25 for_corpus(const CorpusKey& corpus) {
    auto query = queries_.find(corpus);
    if (query == queries_.end()) {
      query = queries_.emplace(corpus, statistics_->query(text_, {&corpus, 1})).first;
    }
    return keywords::QueryReader(query->second).for_corpus(corpus);
  }

  // Where row-level security hides some tenants, their rows must not count.
  keywords::Bm25 for_no_tenant() {
    if (!statistics_->tenant_column()) {
      return for_corpus({});
    }
    if (!pg::has_right(statistics_->table(), pg::Right::select_all_rows)) {
      return for_corpus(visible_corpus());
    }
    if (pooled_query_.empty()) {
      pooled_query_ = statistics_->pooled_query(text_);
    }
    return keywords::QueryReader(pooled_query_).for_corpus({});
  }

  // That of some row which the caller can see, or with none a key that no row has. A policy's
  // answer can change at any time, so the last such row is looked at again.
  CorpusKey visible_corpus() {
    const Statistics::TenantColumn& column = *statistics_->tenant_column();
    const std::string table =
        pg::qualified_name(pg::OpenRelation(statistics_->table(), NoLock).get());
    const char* name = pg::call(
        [&] { return quote_identifier(get_attname(statistics_->table(), column.number, false)); });
    const std::string select = pg::format("SELECT %s, ctid FROM %s", name, table.c_str());
    pg::Sql sql(pg::Sql::Rights::caller);
    auto rows = sql.query(select + " WHERE ctid OPERATOR(pg_catalog.=) $1 LIMIT 1",
                          {{TIDOID, PointerGetDatum(&visible_row_)}});
    if (rows.empty() && (rows = sql.query(select + " LIMIT 1")).empty()) {
      return {1, 1};
    }
    visible_row_ = *reinterpret_cast<ItemPointer>(DatumGetPointer(rows.front().datum(1).value()));
    return corpus_of(column, rows.front().datum(0));
  }

  std::shared_ptr<Statistics> statistics_;
  Oid user_ = InvalidOid;
  std::string text_;
  std::map<CorpusKey, std::vector<std::byte>> queries_;
  std::vector<std::byte> pooled_query_;  // empty until it is needed
  ItemPointerData visible_row_{{0, 0}, FirstOffsetNumber};
};

}  // namespace

RUVECTOR_FUNCTION(unbound_bm25) {
  throw no_index_error();
}

RUVECTOR_FUNCTION(bm25) {
  PG_RETURN_FLOAT8(CallSite::of(fcinfo).distance(
      PG_GETARG_DATUM(0), {PG_GETARG_OID(2), index::text_of(PG_GETARG_DATUM(1))}, std::nullopt));
}

// A scan lets go of the statistics when it starts over, so they are held here.
RUVECTOR_FUNCTION(keyword_query) {
  CallSite::of(fcinfo).hold_statistics(PG_GETARG_OID(1));
  return BoundQuery{PG_GETARG_OID(1), index::text_of(PG_GETARG_DATUM(0))}.to_datum();
}

RUVECTOR_FUNCTION(keyword_distance) {
  const BoundQuery query = BoundQuery::of(PG_GETARG_DATUM(1));
  const bool has_tenant = PG_NARGS() == 4 && PG_GETARG_OID(3) == query.index;
  PG_RETURN_FLOAT8(CallSite::of(fcinfo).distance(
      PG_GETARG_DATUM(0), query, has_tenant ? std::optional(PG_GETARG_DATUM(2)) : std::nullopt));
}

}  // namespace ruvector::scoring
