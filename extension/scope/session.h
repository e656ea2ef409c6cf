// Whose rows the session works on.
//
// A role that is bound to a tenant has that one, whatever is set. The session's user counts first,
// and then the roles that SET ROLE and a SECURITY DEFINER function have made current, so neither
// leads out of a binding. A role that inherits from bound ones can choose among their tenants. Any
// other has the tenant that ruvector.tenant_id names.
#pragma once

#include "extension/scope/registry.h"

namespace ruvector::scope {

// The name of the policy that scopes a table.
constexpr const char* kPolicy = "ruvector_tenant";

// Null if it has none. It may be suspended or deleted.
SharedTenant session_tenant();

// A hash of the last that session_tenant() gave, or 0. It reads no catalog.
std::uint64_t last_tenant_hash();

// Whether that policy restricts the current user in this table.
bool is_scoped(Oid table);

// For _PG_init().
void define_settings();

}  // namespace ruvector::scope
