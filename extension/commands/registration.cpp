// ruvector_register_collection and ruvector_unregister_collection.
#include "extension/boundary/arguments.h"
#include "extension/collections/collection.h"
#include "extension/collections/names.h"
#include "extension/collections/vector_column.h"
#include "extension/control/launcher.h"
#include "extension/control/shared_state.h"
#include "extension/integrity/standing.h"

extern "C" {
#include <catalog/namespace.h>
#include <nodes/makefuncs.h>
}

namespace ruvector::commands {
namespace {

constexpr std::size_t kLongestName = 255;

struct Registration {
  std::string name;
  std::string schema;
  std::string table;
  std::string column;
  std::optional<std::int32_t> dimensions;
  std::string metric;
};

std::optional<std::int32_t> checked_dimensions(Relation table, const Registration& wanted) {
  const auto declared = collections::vector_column(table, wanted.column).dimensions;
  if (wanted.dimensions && *wanted.dimensions < 1) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "dimensions must be at least 1");
  }
  if (wanted.dimensions && declared && *wanted.dimensions != *declared) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    pg::format("column \"%s\" has %d dimensions, not %d", wanted.column.c_str(),
                               *declared, *wanted.dimensions));
  }
  return wanted.dimensions;
}

std::int32_t register_collection(const Registration& wanted) {
  if (wanted.name.empty() || wanted.name.size() > kLongestName) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    pg::format("a collection's name must have 1 to %zu bytes", kLongestName));
  }
  collections::parse_metric(wanted.metric);
  // The lock stays until the commit, so that the table cannot be dropped behind the new row.
  const Oid oid = pg::call([&] {
    RangeVar* name =
        makeRangeVar(pstrdup(wanted.schema.c_str()), pstrdup(wanted.table.c_str()), -1);
    return RangeVarGetRelid(name, AccessShareLock, false);
  });
  pg::require_right(oid, pg::Right::own);
  const pg::OpenRelation table(oid, NoLock);
  collections::require_plain_table(table.get());
  if (table->rd_rel->relpersistence == RELPERSISTENCE_TEMP) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED, "a temporary table cannot be a collection", {},
                    "ruvector_search() also takes the name of a table with one vector index.");
  }
  const auto dimensions = checked_dimensions(table.get(), wanted);
  collections::claim_name(wanted.name, table.get());

  pg::Sql sql(pg::Sql::Rights::extension);
  const auto added = sql.execute(
      "INSERT INTO ruvector.stored_collections"
      " (name, table_oid, column_name, distance_metric, dimensions)"
      " VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING RETURNING id",
      {wanted.name, oid, wanted.column, wanted.metric, dimensions});
  if (added.empty()) {
    throw pg::Error(ERRCODE_DUPLICATE_OBJECT, "collection \"" + wanted.name + "\" already exists");
  }
  // It is the workers that look after a collection, and the engine brings up the others.
  control::shared_state().visits.note_registration(MyDatabaseId);
  control::launch(control::Role::engine);
  return static_cast<std::int32_t>(added.front().integer(0));
}

void unregister_collection(const std::string& name) {
  const collections::Collection collection =
      collections::require_any_collection(name, pg::Right::own);
  collections::note_owner(collection.table);
  pg::Sql(pg::Sql::Rights::extension)
      .execute("DELETE FROM ruvector.stored_collections WHERE id = $1", {collection.id});
  integrity::publish_gates_at_commit();
}

}  // namespace

RUVECTOR_FUNCTION(register_collection) {
  PG_RETURN_INT32(register_collection(
      {pg::text_argument(fcinfo, 0, "name"), pg::text_argument(fcinfo, 1, "schema"),
       pg::text_argument(fcinfo, 2, "table"), pg::text_argument(fcinfo, 3, "column"),
       pg::optional_int_argument(fcinfo, 4), pg::text_argument(fcinfo, 5, "metric")}));
}

RUVECTOR_FUNCTION(readable_collection) {
  PG_RETURN_INT32(collections::require_collection(pg::text_argument(fcinfo, 0, "collection"),
                                                  pg::Right::select_all_rows)
                      .id);
}

RUVECTOR_FUNCTION(unregister_collection) {
  unregister_collection(pg::text_argument(fcinfo, 0, "name"));
  PG_RETURN_VOID();
}

}  // namespace ruvector::commands
