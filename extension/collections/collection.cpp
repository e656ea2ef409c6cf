#include "extension/collections/collection.h"
#include "extension/collections/distributed_table.h"
#include "extension/collections/names.h"
#include "extension/collections/search_indexes.h"
#include "extension/index/method.h"
#include "extension/index/vector_class.h"

extern "C" {
#include <access/genam.h>
#include <access/htup_details.h>
#include <catalog/namespace.h>
#include <catalog/pg_inherits.h>
#include <utils/builtins.h>
#include <utils/fmgroids.h>
#include <utils/snapmgr.h>
}

namespace ruvector::collections {
namespace {

// The columns of ruvector.stored_collections.
enum Column : AttrNumber { kId = 1, kName, kTable, kColumn, kMetric };

// Reads the table directly, since a search starts here and SPI would double its cost.
std::vector<Collection> read_registry(const std::string* name) {
  const Oid schema = pg::call([] { return get_namespace_oid("ruvector", false); });
  const auto oid_of = [&](const char* relation) {
    return pg::call([&] { return get_relname_relid(relation, schema); });
  };
  const pg::OpenRelation registry(oid_of("stored_collections"), AccessShareLock);
  const Oid by_name = oid_of("stored_collections_name_key");
  SysScanDesc scan = pg::call([&] {
    ScanKeyData key;
    if (name != nullptr) {
      ScanKeyInit(&key, kName, BTEqualStrategyNumber, F_TEXTEQ, CStringGetTextDatum(name->c_str()));
    }
    return systable_beginscan(registry.get(), by_name, true, GetActiveSnapshot(),
                              name != nullptr ? 1 : 0, &key);
  });

  std::vector<Collection> found;
  while (HeapTuple row = pg::call([&] { return systable_getnext(scan); })) {
    const auto datum = [&](Column column) {
      bool is_null = false;
      return heap_getattr(row, column, RelationGetDescr(registry.get()), &is_null);
    };
    const auto text_in = [&](Column column) {
      return std::string(pg::call([&] { return TextDatumGetCString(datum(column)); }));
    };
    found.push_back({DatumGetInt32(datum(kId)), text_in(kName), DatumGetObjectId(datum(kTable)),
                     text_in(kColumn), parse_metric(text_in(kMetric))});
  }
  pg::call([&] { systable_endscan(scan); });
  return found;
}

}  // namespace

engine::Metric parse_metric(std::string_view name) {
  if (name == "l2") {
    return engine::Metric::l2;
  }
  if (name == "cosine") {
    return engine::Metric::cosine;
  }
  if (name == "ip") {
    return engine::Metric::inner_product;
  }
  throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "unknown metric \"" + std::string(name) + "\"",
                  {}, "The metrics are l2, cosine and ip.");
}

std::optional<Collection> find_collection(const std::string& name) {
  std::vector<Collection> found = read_registry(&name);
  return found.empty() ? std::nullopt : std::optional(std::move(found.front()));
}

std::vector<Collection> all_collections() {
  return read_registry(nullptr);
}

Collection require_any_collection(const std::string& name, pg::Right right) {
  std::optional<Collection> collection = collection_named(name);
  if (!collection) {
    throw no_such_collection(name, "Register it with ruvector_register_collection().");
  }
  pg::require_right(collection->table, right);
  return std::move(*collection);
}

Collection require_collection(const std::string& name, pg::Right right) {
  Collection collection = require_any_collection(name, right);
  refuse_distributed(collection.table);
  return collection;
}

std::optional<Oid> index_of(const Collection& collection) {
  const pg::OpenRelation table(collection.table, AccessShareLock);
  const AttrNumber column =
      pg::call([&] { return get_attnum(collection.table, collection.column.c_str()); });
  for (const pg::OpenRelation& candidate : whole_indexes(table.get(), Indexed::vectors)) {
    if (index::is_vector_index(candidate.get()) && column != InvalidAttrNumber &&
        candidate->rd_index->indkey.values[0] == column &&
        index::metric_of(candidate.get()) == collection.metric) {
      return candidate->rd_id;
    }
  }
  return std::nullopt;
}

OpenCollection open_collection(const Collection& collection) {
  OpenCollection opened{{collection.table, AccessShareLock}, std::nullopt};
  const std::optional<Oid> index = index_of(collection);
  if (index && pg::has_readable_pages(opened.table.get())) {
    opened.index.emplace(*index, AccessShareLock);
  }
  return opened;
}

void require_table(Relation table) {
  const char kind = table->rd_rel->relkind;
  if (kind != RELKIND_RELATION && kind != RELKIND_MATVIEW && kind != RELKIND_PARTITIONED_TABLE) {
    throw pg::Error(
        ERRCODE_WRONG_OBJECT_TYPE,
        pg::format("\"%s\" is not a table or materialized view", RelationGetRelationName(table)));
  }
  refuse_distributed(table->rd_id);
}

void require_plain_table(Relation table) {
  const char* name = RelationGetRelationName(table);
  if (table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE ||
      (table->rd_rel->relhassubclass &&
       pg::call([&] { return find_inheritance_children(table->rd_id, NoLock); }) != NIL)) {
    throw pg::Error(
        ERRCODE_WRONG_OBJECT_TYPE,
        pg::format("\"%s\" is a partitioned or inheritance parent", name),
        "A ctid does not tell which of its tables a row is in.",
        "Use one partition, or query the parent with ORDER BY and a distance operator.");
  }
  require_table(table);
}

}  // namespace ruvector::collections
