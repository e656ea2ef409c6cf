// What an index of vectors reports of its tenants. It takes the index's lock itself, and is as in
// Tenants.
#pragma once

#include "engine/contract/tenants.h"
#include "engine/index/tenant_graphs.h"

namespace ruvector::engine {

std::vector<TenantStatus> status_of_tenants(const IndexParts& parts, const TenantGraphs& graphs,
                                            std::optional<FilterKey> only);

}  // namespace ruvector::engine
