// The tables and indexes that hold tenants' rows.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/rows/filter.h"

#include "extension/boundary/sql.h"

namespace ruvector::tenants {

struct TenantTable {
  Oid oid;
  Oid owner;
  // For use in SQL. The first is for FROM, and takes in the table's partitions.
  std::string name;
  std::string column;
  Oid type;             // text, uuid or an integer
  bool is_scoped;       // by the policy; if not, it only has an index with a tenant column
  bool is_distributed;  // by Citus, so that its rows are on other servers
};

// Leaves out temporary tables, and those of a role that is bound to a tenant. Such a role could
// otherwise fill another tenant's quota.
std::vector<TenantTable> tenant_tables();
bool counts_for_tenants(Relation table);

// Runs statements as a table's owner, to whom forced row-level security then does not apply. So the
// owner's code in the table gets no other role's rights.
class OwnerSql {
 public:
  explicit OwnerSql(Oid owner);
  pg::Sql* operator->() { return &sql_; }

 private:
  pg::SessionScope scope_;
  pg::Sql sql_{pg::Sql::Rights::caller};
};

// On this server, and in the active snapshot.
std::int64_t count_rows(const TenantTable& table, const std::string& tenant);

// Each valid index with a tenant column whose pages can be read here, and that DDL has not locked.
void visit_tenant_indexes(const std::function<void(Relation index)>& visit);

// Nothing if the index has no tenant column, or none that could hold this id.
std::optional<engine::FilterKey> key_in(Relation index, int tenant_column,
                                        const std::string& tenant);

}  // namespace ruvector::tenants
