#include "extension/collections/search.h"
#include "extension/boundary/scratch_context.h"
#include "extension/boundary/sql.h"
#include "extension/collections/names.h"
#include "extension/collections/search_filter.h"
#include "extension/collections/search_indexes.h"
#include "extension/index/method.h"
#include "extension/index/settings.h"
#include "extension/index/vector_class.h"
#include "extension/scan/meanwhile.h"

extern "C" {
#include <utils/builtins.h>
}

namespace ruvector::collections {
namespace {

using engine::Metric;

SearchTarget target_in(const NamedTable& named, const Collection& collection) {
  const pg::OpenRelation table(collection.table, AccessShareLock);
  const char* column = pg::call([&] { return quote_identifier(collection.column.c_str()); });
  return {named, column, vector_column(table.get(), collection.column), collection.metric,
          index_of(collection).has_value()};
}

SearchTarget target_in(const NamedTable& named) {
  const pg::OpenRelation table(named.table, AccessShareLock);
  const std::vector<pg::OpenRelation> indexes = search_indexes(table.get(), Indexed::vectors);
  if (indexes.size() != 1) {
    throw pg::Error(
        indexes.empty() ? ERRCODE_UNDEFINED_OBJECT : ERRCODE_AMBIGUOUS_COLUMN,
        pg::format("table \"%s\" is not a collection and has %s vector index",
                   RelationGetRelationName(table.get()), indexes.empty() ? "no" : "more than one"),
        "Indexes that are partial or not valid do not count.",
        table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE
            ? "A partitioned table needs exactly one."
            : "Name its column and metric with ruvector_register_collection().");
  }
  Relation only = indexes.front().get();
  const Form_pg_attribute first = TupleDescAttr(RelationGetDescr(only), 0);
  return {named, first_column_of(only),
          vector_column(first->atttypid, first->atttypmod, "the index's first column"),
          index::metric_of(only), true};
}

void check(const SearchTarget& target, const SearchRequest& request) {
  if (request.k < 1) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "k must be at least 1");
  }
  if (request.ef_search && (*request.ef_search < 1 || *request.ef_search > index::kMaxEfSearch)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    pg::format("ef_search must be between 1 and %d", index::kMaxEfSearch));
  }
  target.column.check_query(request.query);
}

double score_of(Metric metric, double distance) {
  switch (metric) {
    case Metric::cosine:
      return 1 - distance;
    case Metric::inner_product:
      return -distance;
    default:
      return 1 / (1 + distance);
  }
}

}  // namespace

NamedTable named_table(const std::string& name, Children children) {
  std::optional<Collection> collection = collection_named(name);
  const Oid oid = collection ? collection->table : table_named(name);
  if (!OidIsValid(oid)) {
    throw no_such_collection(
        name, "Give a registered name, or the name of a table with one vector index.");
  }
  pg::require_right(oid, pg::Right::select);
  const pg::OpenRelation table(oid, AccessShareLock);
  children == Children::included ? require_table(table.get()) : require_plain_table(table.get());
  return {std::move(collection), oid, children};
}

SearchTarget search_target(const NamedTable& named) {
  return named.collection ? target_in(named, *named.collection) : target_in(named);
}

void prefer_indexes() {
  pg::SessionScope::set("enable_seqscan", "off");
  pg::SessionScope::set("jit", "off");
}

std::vector<Match> search(const SearchTarget& target, const SearchRequest& request,
                          std::vector<float>* vectors) {
  check(target, request);
  const pg::OpenRelation table(target.table, AccessShareLock);
  std::vector<pg::SqlValue> values{{request.query_type, request.query}};
  const std::string conditions = filter_conditions(table.get(), request.filter, values);
  const std::string schema = pg::extension_schema();
  const std::string also =
      vectors != nullptr ? ", (" + target.expression + ")::" + schema + ".vector" : "";
  // Both operands have the operator's very types, so that no other operator can be chosen. A LIMIT
  // that is a constant lets PostgreSQL settle on one plan.
  const std::string statement = pg::format(
      "SELECT ctid, (%2$s)::%1$s.%3$s OPERATOR(%1$s.%4$s) $1::%1$s.%3$s, tableoid%8$s"
      " FROM %9$s%5$s%6$s ORDER BY 2 LIMIT %7$d",
      schema.c_str(), target.expression.c_str(), target.column.type.c_str(),
      index::operator_of(target.metric), pg::qualified_name(table.get()).c_str(),
      conditions.c_str(), request.k, also.c_str(),
      target.children == Children::included ? "" : "ONLY ");

  const pg::SessionScope settings;
  if (target.indexed) {
    prefer_indexes();
  }
  if (request.ef_search) {
    const std::string effort = std::to_string(*request.ef_search);
    for (const index::MethodDescription* method : index::all_methods()) {
      if (method->vectors != nullptr) {
        pg::SessionScope::set(method->vectors->effort_setting, effort.c_str());
      }
    }
  }
  const scan::MeanwhileScope meanwhile(statement, request.meanwhile);
  pg::Sql sql(pg::Sql::Rights::caller);
  const std::vector<pg::SqlRow> rows = sql.query(statement, values);
  // The context is no larger than it must be, since memory that is allocated and freed with every
  // search costs page faults.
  MemoryContext scratch =
      vectors != nullptr ? pg::make_scratch_context(CurrentMemoryContext) : nullptr;
  std::vector<Match> matches;
  for (const pg::SqlRow& row : rows) {
    if (!row.is_null(1)) {
      matches.push_back({static_cast<Oid>(row.integer(2)),
                         *reinterpret_cast<ItemPointer>(DatumGetPointer(row.datum(0).value())),
                         row.real(1), score_of(target.metric, row.real(1))});
      if (vectors != nullptr) {
        const pg::ScratchScope scope(scratch);
        const std::span<const float> vector = floats_of(row.datum(3).value());
        vectors->reserve(rows.size() * vector.size());
        vectors->insert(vectors->end(), vector.begin(), vector.end());
      }
    }
  }
  return matches;
}

}  // namespace ruvector::collections
