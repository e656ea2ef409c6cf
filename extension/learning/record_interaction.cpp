// ruvector_record_interaction.
#include <algorithm>

#include "extension/boundary/arguments.h"
#include "extension/collections/vector_column.h"
#include "extension/learning/row_key.h"

extern "C" {
#include <catalog/pg_proc.h>
#include <catalog/pg_type.h>
#include <utils/array.h>
#include <utils/fmgrprotos.h>
#include <utils/syscache.h>
}

namespace ruvector::learning {
namespace {

constexpr int kMostResults = 1000;
// Any reader can record, and the trainer searches for each text.
constexpr std::size_t kLongestText = std::size_t{64} << 10;

struct Interaction {
  pg::SqlValue query;
  Datum results;
  Datum selected;
  double feedback;
  std::optional<std::string> text;
};

struct Keys {
  std::string shown;  // a text[] as text, with NULL for a row that is gone
  std::string selected;
  std::int64_t position;
};

void check(const collections::Collection& collection, const Interaction& interaction) {
  if (!(interaction.feedback >= -1 && interaction.feedback <= 1)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "feedback_score must be between -1 and 1");
  }
  if (interaction.text && interaction.text->size() > kLongestText) {
    throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    pg::format("query_text must not be longer than %zu bytes", kLongestText));
  }
  ArrayType* results = pg::call([&] { return DatumGetArrayTypeP(interaction.results); });
  if (ARR_NDIM(results) != 1 || ARR_DIMS(results)[0] > kMostResults) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    pg::format("result_ids must be a list of 1 to %d rows", kMostResults));
  }
  const pg::OpenRelation table(collection.table, AccessShareLock);
  collections::vector_column(table.get(), collection.column).check_query(interaction.query.datum);
}

// As the caller, who thus cannot record a row that they may not see.
Keys keys_of(const collections::Collection& collection, const Interaction& interaction) {
  const RowSource source = row_source(collection);
  const pg::SessionScope settings;
  fix_key_format();
  pg::Sql sql(pg::Sql::Rights::caller);
  const std::string statement = pg::format(
      "SELECT pg_catalog.array_agg(key ORDER BY place),"
      " pg_catalog.min(key) FILTER (WHERE chosen),"
      " pg_catalog.min(place) FILTER (WHERE chosen)"
      " FROM (SELECT place, id OPERATOR(pg_catalog.=) $2 AS chosen,"
      " (SELECT %s FROM ONLY %s AS t WHERE t.ctid OPERATOR(pg_catalog.=) shown.id) AS key"
      " FROM pg_catalog.unnest($1) WITH ORDINALITY AS shown (id, place) OFFSET 0) AS keys",
      source.key.c_str(), source.table.c_str());
  const pg::SqlRow row =
      sql.query(statement, {{TIDARRAYOID, interaction.results}, {TIDOID, interaction.selected}})
          .front();
  if (row.is_null(2)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "selected_id is not among result_ids");
  }
  if (row.is_null(1)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "selected_id is not a row that you can see",
                    {}, "A row's ctid changes when the row is updated or its table is rewritten.");
  }
  return {row.text(0), row.text(1), row.integer(2)};
}

std::int64_t record(const std::string& name, const Interaction& interaction) {
  const auto collection = collections::require_collection(name, pg::Right::select);
  check(collection, interaction);
  const Keys keys = keys_of(collection, interaction);
  pg::Sql sql(pg::Sql::Rights::extension);
  std::vector<pg::SqlValue> values{collection.id, interaction.query, keys.shown,
                                   keys.selected, keys.position,     interaction.feedback};
  // The table of 0.1.0 has no column for a text, and its function no argument.
  if (interaction.text) {
    values.emplace_back(*interaction.text);
  }
  return sql
      .execute(pg::format(
                   "INSERT INTO ruvector.stored_training_interactions (collection_id, query_vector,"
                   " result_keys, selected_key, selected_position, feedback_score%s)"
                   " VALUES ($1, $2, $3::text[], $4, $5, $6%s) RETURNING id",
                   interaction.text ? ", query_text" : "", interaction.text ? ", $7" : ""),
               values)
      .front()
      .integer(0);
}

Interaction interaction_in(FunctionCallInfo fcinfo) {
  return {{get_fn_expr_argtype(fcinfo->flinfo, 1), pg::required_argument(fcinfo, 1, "query")},
          pg::required_argument(fcinfo, 2, "result_ids"),
          pg::required_argument(fcinfo, 3, "selected_id"),
          DatumGetFloat4(pg::required_argument(fcinfo, 4, "feedback_score")),
          PG_NARGS() <= 5 || PG_ARGISNULL(5)
              ? std::nullopt
              : std::optional(pg::text_argument(fcinfo, 5, "query_text"))};
}

// Grants name the function that has no query_text, and its overload must be no way round them.
void require_execute_without_text(Oid overload) {
  Oid* types = nullptr;
  int count = 0;
  get_func_signature(overload, &types, &count);
  types[0] = TEXTOID;
  const char* name = get_func_name(overload);
  const Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                                       PointerGetDatum(buildoidvector(types, count - 1)),
                                       ObjectIdGetDatum(get_func_namespace(overload)));
  if (!OidIsValid(function) ||
      !DatumGetBool(DirectFunctionCall2(has_function_privilege_id, ObjectIdGetDatum(function),
                                        CStringGetTextDatum("EXECUTE")))) {
    aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, name);
  }
}

}  // namespace

RUVECTOR_FUNCTION(record_interaction) {
  PG_RETURN_INT64(record(pg::text_argument(fcinfo, 0, "collection"), interaction_in(fcinfo)));
}

RUVECTOR_FUNCTION(record_interaction_with_text) {
  require_execute_without_text(fcinfo->flinfo->fn_oid);
  std::string name = pg::text_argument(fcinfo, 0, "collection");
  name.erase(name.find_last_not_of(' ') + 1);  // the padding of a bpchar
  PG_RETURN_INT64(record(name, interaction_in(fcinfo)));
}

}  // namespace ruvector::learning
