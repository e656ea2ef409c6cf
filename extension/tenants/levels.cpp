#include <algorithm>

#include "extension/protocol/tenant_messages.h"

#include "extension/feed/copy_handle.h"
#include "extension/pages/metapage.h"
#include "extension/scope/registry.h"
#include "extension/tenants/levels.h"
#include "extension/tenants/tables.h"

namespace ruvector::tenants {

void send_levels() {
  if (!scope::has_registry() || !client::engine_running()) {
    return;
  }
  std::vector<std::pair<std::string, engine::Isolation>> given;
  {
    pg::Sql sql(pg::Sql::Rights::extension);
    // It must see a change that the calling statement has just made.
    for (const pg::SqlRow& row :
         sql.execute("SELECT id, isolation_level = 'dedicated' FROM ruvector.stored_tenants"
                     " WHERE isolation_level <> 'shared' AND status <> 'deleted'")) {
      given.emplace_back(row.text(0), row.boolean(1) ? engine::Isolation::dedicated
                                                     : engine::Isolation::partition);
    }
  }
  visit_tenant_indexes([&](Relation index) {
    if (!pages::has_readable_metapage(index)) {
      return;
    }
    const pages::Metapage meta = pages::read_metapage(index);
    std::vector<engine::TenantLevel> levels;
    for (const auto& [tenant, level] : given) {
      if (const auto key = key_in(index, meta.spec.tenant_column, tenant)) {
        levels.push_back({*key, level});
      }
    }
    try {
      feed::CopyHandle copy(index, meta, ipc::Priority::normal);
      copy.client().call(protocol::SetTenantLevels{copy.key(), levels});
    } catch (const client::EngineUnavailable&) {
      // See levels.h.
    }
  });
}

}  // namespace ruvector::tenants
