#include "extension/inspection/named_index.h"
#include "extension/boundary/sql.h"
#include "extension/collections/distributed_table.h"
#include "extension/index/method.h"

extern "C" {
#include <catalog/index.h>
#include <catalog/pg_inherits.h>
}

namespace ruvector::inspection {
namespace {

pg::Error not_our_index(Oid oid) {
  const char* name = pg::call([&] { return get_rel_name(oid); });
  if (name == nullptr) {
    return {ERRCODE_UNDEFINED_TABLE, pg::format("relation with OID %u does not exist", oid)};
  }
  std::string methods;
  for (const index::MethodDescription* method : index::all_methods()) {
    if (!methods.empty()) {
      methods += method == index::all_methods().back() ? " or " : ", ";
    }
    methods += method->name;
  }
  return {ERRCODE_WRONG_OBJECT_TYPE,
          pg::format("\"%s\" is not an %s index", name, methods.c_str())};
}

Oid table_of(Oid index) {
  const Oid table = pg::call([&] { return IndexGetRelation(index, true); });
  if (!OidIsValid(table)) {
    throw not_our_index(index);
  }
  return table;
}

void visit_tree(Oid oid, const std::function<void(Relation, Relation)>& visit) {
  // The table first, as DDL locks them.
  const pg::OpenRelation table(table_of(oid), AccessShareLock);
  const pg::OpenRelation opened(oid, AccessShareLock);
  collections::refuse_distributed(table->rd_id);
  if (opened->rd_rel->relkind == RELKIND_PARTITIONED_INDEX) {
    List* children = pg::call([&] { return find_inheritance_children(oid, NoLock); });
    for (int i = 0; i < list_length(children); ++i) {
      visit_tree(list_nth_oid(children, i), visit);
    }
    return;
  }
  if (index::find_method(opened.get()) == nullptr) {
    throw not_our_index(oid);
  }
  if (!opened->rd_index->indisvalid || !pg::has_readable_pages(opened.get())) {
    throw pg::Error(
        ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
        pg::format("index \"%s\" cannot be read", RelationGetRelationName(opened.get())),
        "It is not valid, is another session's, or is unlogged and this is a standby.");
  }
  visit(table.get(), opened.get());
}

}  // namespace

void visit_named_index(Oid index, pg::Right right,
                       const std::function<void(Relation, Relation)>& visit) {
  pg::require_right(table_of(index), right);
  visit_tree(index, visit);
}

void visit_visible_indexes(const std::function<void(Relation)>& visit) {
  std::vector<Oid> oids;
  {
    pg::Sql sql(pg::Sql::Rights::caller);
    for (const pg::SqlRow& row :
         sql.query("SELECT index_oid FROM " + std::string(index::kAllIndexes) + " v")) {
      oids.push_back(static_cast<Oid>(row.integer(0)));
    }
  }
  for (const Oid oid : oids) {
    const auto opened = pg::OpenRelation::try_open(oid, AccessShareLock);
    if (opened && index::find_method(opened->get()) != nullptr && (*opened)->rd_index->indisready &&
        pg::has_readable_pages(opened->get()) &&
        !collections::is_distributed((*opened)->rd_index->indrelid) &&
        pg::has_right((*opened)->rd_index->indrelid, pg::Right::select_all_rows)) {
      visit(opened->get());
    }
  }
}

}  // namespace ruvector::inspection
