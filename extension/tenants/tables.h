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
  // For use in SQL. The first is for FROM, and takes in the table's partitions and children.
  std::string name;
  std::string column;
  Oid type;             // text, uuid or an integer
  bool is_scoped;       // by the policy; if not, it only has an index with a tenant column
  bool is_distributed;  // by Citus, so that its rows are on other servers
};

// Leaves out temporary tables, and those of a role that is bound to a tenant.
std::vector<TenantTable> tenant_tables();

// The tables whose rows count together against max_vectors. An owner can make any count in its
// tables, so it shares a pool with others only if it was trusted with CREATE on the database. Any
// other has a pool of its own, which goes by its OID.
using Pool = Oid;
constexpr Pool kCommonPool = InvalidOid;
Pool pool_of_owner(Oid owner);

// That of the scoped table which has this one's rows. Nothing if tenant_tables() leaves that out.
std::optional<Pool> pool_of_table(Relation table);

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
