// What each tenant has and uses, for the view ruvector.tenants.
#include <map>
#include <unordered_map>

#include "extension/protocol/tenant_messages.h"

#include "extension/boundary/arguments.h"
#include "extension/boundary/open_relation.h"
#include "extension/feed/copy_handle.h"
#include "extension/pages/metapage.h"
#include "extension/scope/session.h"
#include "extension/tenants/health.h"
#include "extension/tenants/management.h"
#include "extension/tenants/tables.h"

namespace ruvector::tenants {
namespace {

struct Holding {
  std::int64_t rows = 0;
  std::int64_t bytes = 0;
  engine::Isolation level = engine::Isolation::shared;
};
using Holdings = std::map<std::string, Holding>;

// Any session can name a tenant, so that alone shows nothing of a table.
bool may_count(Oid table) {
  return manages_tenants() || pg::has_right(table, pg::Right::select);
}

Holdings rows_of(const std::string& tenant) {
  Holding holding;
  for (const TenantTable& table : tenant_tables()) {
    holding.rows += may_count(table.oid) ? count_rows(table, tenant) : 0;
  }
  return {{tenant, holding}};
}

Holdings rows_of_all() {
  Holdings holdings;
  for (const TenantTable& table : tenant_tables()) {
    if (table.is_distributed) {
      continue;
    }
    OwnerSql sql(table.owner);
    for (const pg::SqlRow& row :
         sql->query(pg::format("SELECT %1$s, count(*) FROM %2$s WHERE %1$s IS NOT NULL GROUP BY 1",
                               table.column.c_str(), table.name.c_str()))) {
      holdings[row.text(0)].rows += row.integer(1);
    }
  }
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row : sql.query("SELECT id FROM ruvector.stored_tenants")) {
    holdings[row.text(0)];
  }
  return holdings;
}

void add_memory(Relation index, Holdings& holdings) {
  const pages::Metapage meta = pages::read_metapage(index);
  std::unordered_map<engine::FilterKey, Holding*> by_key;
  for (auto& [tenant, holding] : holdings) {
    if (const auto key = key_in(index, meta.spec.tenant_column, tenant)) {
      by_key[*key] = &holding;
    }
  }
  try {
    feed::CopyHandle copy(index, meta, ipc::Priority::low);
    const auto only = by_key.size() == 1 ? std::optional(by_key.begin()->first) : std::nullopt;
    for (const engine::TenantStatus& status :
         copy.client().call(protocol::ListTenants{copy.key(), only}).tenants) {
      if (const auto found = by_key.find(status.tenant); found != by_key.end()) {
        found->second->bytes += static_cast<std::int64_t>(status.bytes);
        found->second->level = std::max(found->second->level, status.level);
      }
    }
  } catch (const client::EngineUnavailable&) {
    // The rest is still worth showing.
  }
}

}  // namespace

RUVECTOR_FUNCTION(tenant_states) {
  pg::SetResult result(fcinfo);
  std::optional<std::string> only;
  if (!PG_ARGISNULL(0)) {
    only = pg::text_argument(fcinfo, 0, "id");
  }
  if (!manages_tenants()) {
    const scope::SharedTenant own = scope::session_tenant();
    if (only && (!own || own->id != *only)) {
      throw not_your_tenant(*only);
    }
    if (!own) {
      PG_RETURN_VOID();
    }
    only = own->id;
  }

  Holdings holdings = only ? rows_of(*only) : rows_of_all();
  if (client::engine_running()) {
    visit_tenant_indexes([&](Relation index) {
      if (may_count(index->rd_index->indrelid)) {
        add_memory(index, holdings);
      }
    });
  }
  for (const auto& [tenant, holding] : holdings) {
    scope::Account* account = scope::account_of(tenant, scope::Opening::never);
    const auto count = [&](auto scope::Account::*counter) {
      return static_cast<std::int64_t>(account != nullptr ? (account->*counter).load() : 0);
    };
    result.add({tenant, holding.rows, holding.bytes, static_cast<std::int32_t>(holding.level),
                count(&scope::Account::searches), count(&scope::Account::refusals),
                name_of(worst_state(account))});
  }
  PG_RETURN_VOID();
}

}  // namespace ruvector::tenants
