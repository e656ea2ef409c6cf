// Each tenant's state and gate in each index with a tenant column.
//
// A state follows the tenant's samples as a collection's does, under the collection's policy. It is
// kept in the tenant's account, and lapses unless samples go on. Only a collection has gates.
#pragma once

#include <string>

#include "extension/scope/accounts.h"

namespace ruvector::tenants {

// In any index. The account may be null.
integrity::State worst_state(scope::Account* account);

pg::Error not_your_tenant(const std::string& tenant);

// The integrity worker's step. It samples the tenants that are unwell or look so, and a few others
// in turn. It does nothing once it has been through all, until `causes` changes.
void watch_tenants(Relation table, Relation index, std::uint64_t causes);

}  // namespace ruvector::tenants
