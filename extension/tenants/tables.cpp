#include "extension/tenants/tables.h"
#include "extension/boundary/open_relation.h"
#include "extension/collections/distributed_table.h"
#include "extension/index/filter_keys.h"
#include "extension/scope/session.h"
#include "extension/scope/tenant_id.h"

extern "C" {
#include <catalog/partition.h>
#include <commands/policy.h>
#include <utils/builtins.h>
}

namespace ruvector::tenants {

std::vector<TenantTable> tenant_tables() {
  std::vector<TenantTable> tables;
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row : sql.query(
           "SELECT c.oid, relowner, table_name::text,"
           " quote_ident(column_name), id_type::oid, is_scoped"
           " FROM ruvector.tenant_tables JOIN pg_class c ON c.oid = table_name"
           " WHERE relpersistence <> 't' AND (relkind <> 'm' OR relispopulated)"
           " AND (relpersistence = 'p' OR NOT pg_is_in_recovery()) ORDER BY relowner, c.oid")) {
    const auto oid = [&](int column) { return static_cast<Oid>(row.integer(column)); };
    if (!scope::binding_of(oid(1)).own) {
      tables.push_back({oid(0), oid(1), row.text(2), row.text(3), oid(4), row.boolean(5),
                        collections::is_distributed(oid(0))});
    }
  }
  return tables;
}

Pool pool_of_owner(Oid owner) {
  const bool is_trusted = pg::call([&] {
    return DatumGetBool(DirectFunctionCall3(has_database_privilege_id_id, ObjectIdGetDatum(owner),
                                            ObjectIdGetDatum(MyDatabaseId),
                                            CStringGetTextDatum("CREATE")));
  });
  return is_trusted ? kCommonPool : owner;
}

std::optional<Pool> pool_of_table(Relation table) {
  const Oid owner = pg::owner_of(pg::call([&] {
    Oid scoped = RelationGetRelid(table);
    // It follows plain inheritance too, by each table's first parent.
    List* ancestors = get_partition_ancestors(scoped);
    for (int i = 0; i < list_length(ancestors); ++i) {
      if (OidIsValid(get_relation_policy_oid(list_nth_oid(ancestors, i), scope::kPolicy, true))) {
        scoped = list_nth_oid(ancestors, i);
      }
    }
    return scoped;
  }));
  if (table->rd_rel->relpersistence == RELPERSISTENCE_TEMP || scope::binding_of(owner).own) {
    return std::nullopt;
  }
  return pool_of_owner(owner);
}

// It is what the checks of foreign keys do.
OwnerSql::OwnerSql(Oid owner) {
  scope_.become(owner);
  Oid user = InvalidOid;
  int context = 0;
  GetUserIdAndSecContext(&user, &context);
  SetUserIdAndSecContext(user, context | SECURITY_NOFORCE_RLS);
}

std::int64_t count_rows(const TenantTable& table, const std::string& tenant) {
  const std::optional<Datum> value = scope::value_of_id(tenant, table.type);
  return value && !table.is_distributed ? OwnerSql(table.owner)
                                              ->query("SELECT count(*) FROM " + table.name +
                                                          " WHERE " + table.column + " = $1",
                                                      {{table.type, *value}})
                                              .at(0)
                                              .integer(0)
                                        : 0;
}

void visit_tenant_indexes(const std::function<void(Relation index)>& visit) {
  std::vector<std::pair<Oid, Oid>> listed;
  {
    pg::Sql sql(pg::Sql::Rights::extension);
    for (const pg::SqlRow& row :
         sql.query("SELECT table_oid, index_oid FROM ruvector.tenant_indexes"
                   " JOIN pg_class c ON c.oid = index_oid WHERE relkind = 'i'")) {
      listed.emplace_back(row.integer(0), row.integer(1));
    }
  }
  for (const auto& [table, index] : listed) {
    const auto held = pg::OpenRelation::try_open(table, AccessShareLock);
    const auto opened = held ? pg::OpenRelation::try_open(index, AccessShareLock) : std::nullopt;
    if (opened && pg::has_readable_pages(opened->get()) && !collections::is_distributed(table)) {
      visit(opened->get());
    }
  }
}

std::optional<engine::FilterKey> key_in(Relation index, int tenant_column,
                                        const std::string& tenant) {
  if (tenant_column < 0) {
    return std::nullopt;
  }
  const Oid type = index->rd_opcintype[tenant_column + 1];
  const std::optional<Datum> value = scope::value_of_id(tenant, type);
  if (!value) {
    return std::nullopt;
  }
  return pg::call(
      [&] { return index::filter_key(type, index->rd_indcollation[tenant_column + 1], *value); });
}

}  // namespace ruvector::tenants
