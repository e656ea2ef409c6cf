// Who manages tenants.
#pragma once

namespace ruvector::tenants {

// Whether the current user has the privileges of the database's owner.
bool manages_tenants();

}  // namespace ruvector::tenants
