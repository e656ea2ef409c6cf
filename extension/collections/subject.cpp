#include "extension/collections/subject.h"
#include "extension/boundary/arguments.h"
#include "extension/collections/distributed_table.h"
#include "extension/collections/names.h"
#include "extension/index/method.h"

extern "C" {
#include <catalog/index.h>
}

namespace ruvector::collections {
namespace {

std::vector<Oid> indexes_of(Oid table, std::string_view among) {
  std::vector<Oid> indexes;
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row :
       sql.query("SELECT index_oid FROM " + std::string(among) +
                     " v JOIN pg_index ON indexrelid = index_oid AND indisvalid"
                     " WHERE table_oid IN (SELECT $1 UNION SELECT relid FROM pg_partition_tree($1))"
                     " ORDER BY 1",
                 {table})) {
    indexes.push_back(static_cast<Oid>(row.integer(0)));
  }
  return indexes;
}

Subject subject_of(const std::string& name, const Collection& collection) {
  const std::optional<Oid> index = index_of(collection);
  return {name, collection.table, collection, index ? std::vector{*index} : std::vector<Oid>{}};
}

}  // namespace

void Subject::visit_indexes(const std::function<void(Relation, Relation)>& visit) const {
  for (const Oid oid : indexes) {
    // The table first, as DDL locks them.
    const Oid owner = pg::call([&] { return IndexGetRelation(oid, true); });
    if (!OidIsValid(owner)) {
      continue;
    }
    const pg::OpenRelation opened(owner, AccessShareLock);
    pg::call([&] { LockRelationOid(oid, AccessShareLock); });
    const auto index = pg::OpenRelation::try_open(oid, AccessShareLock);
    if (index && pg::has_readable_pages(index->get())) {
      visit(opened.get(), index->get());
    }
  }
}

Subject subject_named(const std::string& name, pg::Right right) {
  if (collection_named(name)) {
    return subject_of(name, require_collection(name, right));
  }
  const Oid table = table_named(name);
  const std::vector<Oid> indexes =
      OidIsValid(table) ? indexes_of(table, index::kAllIndexes) : std::vector<Oid>{};
  if (indexes.empty()) {
    throw no_such_collection(
        name, "Give a collection's name, or that of a table with an index of RuVector's.");
  }
  pg::require_right(table, right);
  refuse_distributed(table);
  const std::vector<Oid> of_vectors = indexes_of(table, "ruvector.vector_indexes");
  for (const Collection& collection : all_collections()) {
    if (collection.table == table && of_vectors.size() == 1 &&
        index_of(collection) == of_vectors[0]) {
      return subject_of(name, collection);
    }
  }
  return {name, table, std::nullopt, indexes};
}

RUVECTOR_FUNCTION(watched_collection) {
  const Subject subject =
      subject_named(pg::text_argument(fcinfo, 0, "collection"), pg::Right::select_all_rows);
  if (!subject.collection) {
    PG_RETURN_NULL();
  }
  PG_RETURN_INT32(subject.collection->id);
}

}  // namespace ruvector::collections
