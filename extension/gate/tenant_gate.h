// The session's tenant's own state and gate. tenants/health.h computes and publishes them.
#pragma once

#include "extension/gate/gate.h"

namespace ruvector::gate {

struct TenantGate {
  integrity::State state = integrity::State::normal;
  Gate gate;
};

// The worst of those in the table's indexes. It is open if the session has no tenant.
TenantGate tenant_gate(Oid table);

}  // namespace ruvector::gate
