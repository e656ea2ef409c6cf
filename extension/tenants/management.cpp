// The functions that make, change and delete tenants.
#include <algorithm>

#include "extension/boundary/arguments.h"
#include "extension/scope/tenant_id.h"
#include "extension/tenants/levels.h"
#include "extension/tenants/management.h"
#include "extension/tenants/tables.h"

extern "C" {
#include <catalog/pg_authid.h>
}

namespace ruvector::tenants {
namespace {

std::string managed_tenant(FunctionCallInfo fcinfo) {
  if (!manages_tenants()) {
    throw pg::Error(ERRCODE_INSUFFICIENT_PRIVILEGE, "permission denied to manage tenants",
                    "Only the database's owner can.");
  }
  return pg::text_argument(fcinfo, 0, "id");
}

Datum configure(FunctionCallInfo fcinfo, bool is_new) {
  const std::string id = managed_tenant(fcinfo);
  const std::string config = pg::json_argument(fcinfo, 1, "config");
  bool sets_level = false;
  const std::string entry = [&] {
    pg::Sql sql(pg::Sql::Rights::extension);
    const pg::SqlRow row =
        sql.execute("SELECT ruvector.set_tenant($1, $2::jsonb, $3), $2::jsonb ? 'isolation_level'",
                    {id, config, is_new})
            .at(0);
    sets_level = row.boolean(1);
    return row.text(0);
  }();
  if (sets_level) {
    send_levels();
  }
  return pg::jsonb_datum(entry);
}

void set_status(const std::string& id, const char* status, bool is_purged = false) {
  pg::Sql(pg::Sql::Rights::extension)
      .execute("SELECT ruvector.set_tenant_status($1, $2, $3)", {id, status, is_purged});
}

// One statement for all of an owner's tables, so that their foreign keys need no order.
std::int64_t delete_rows(const std::string& id, std::span<const TenantTable> tables) {
  std::string deletes;
  std::string counts = "0::bigint";
  std::vector<pg::SqlValue> values;
  for (const TenantTable& table : tables) {
    if (table.is_scoped && table.is_distributed) {
      throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                      "cannot delete a tenant's rows from a Citus table",
                      "The policies of its shards could hide them.",
                      "Delete them in a session of that tenant, and then delete the tenant "
                      "without its rows.");
    }
    if (const auto value = table.is_scoped ? scope::value_of_id(id, table.type) : std::nullopt) {
      values.emplace_back(table.type, *value);
      deletes += pg::format("%1$s t%2$zu AS (DELETE FROM %3$s WHERE %4$s = $%2$zu RETURNING 1)",
                            deletes.empty() ? "WITH" : ",", values.size(), table.name.c_str(),
                            table.column.c_str());
      counts += pg::format(" + (SELECT count(*) FROM t%zu)", values.size());
    }
  }
  return OwnerSql(tables.front().owner)
      ->execute(deletes + " SELECT " + counts, values)
      .at(0)
      .integer(0);
}

}  // namespace

bool manages_tenants() {
  return pg::call([] { return has_privs_of_role(GetUserId(), ROLE_PG_DATABASE_OWNER); });
}

RUVECTOR_FUNCTION(tenant_create) {
  return configure(fcinfo, true);
}

RUVECTOR_FUNCTION(tenant_configure) {
  return configure(fcinfo, false);
}

RUVECTOR_FUNCTION(tenant_suspend) {
  set_status(managed_tenant(fcinfo), "suspended");
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(tenant_resume) {
  set_status(managed_tenant(fcinfo), "active");
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(tenant_delete) {
  const std::string id = managed_tenant(fcinfo);
  const bool is_hard = DatumGetBool(pg::required_argument(fcinfo, 1, "hard"));
  set_status(id, "deleted", is_hard);
  const std::vector<TenantTable> tables = is_hard ? tenant_tables() : std::vector<TenantTable>{};
  if (!tables.empty()) {
    // A trigger cannot be deferred from a statement that runs as another role.
    pg::Sql(pg::Sql::Rights::caller).execute("SET CONSTRAINTS ALL IMMEDIATE");
  }
  std::int64_t deleted = 0;
  for (auto first = tables.begin(); first != tables.end();) {
    const auto end = std::find_if(
        first, tables.end(), [&](const TenantTable& table) { return table.owner != first->owner; });
    deleted += delete_rows(id, {first, end});
    first = end;
  }
  PG_RETURN_INT64(deleted);
}

}  // namespace ruvector::tenants
