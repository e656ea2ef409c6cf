#include <algorithm>

#include "extension/gate/tenant_gate.h"
#include "extension/scope/session.h"

extern "C" {
#include <utils/timestamp.h>
}

namespace ruvector::gate {

TenantGate tenant_gate(Oid table) {
  const scope::SharedTenant tenant = scope::session_tenant();
  scope::Account* account = tenant ? tenant->account() : nullptr;
  TenantGate worst;
  if (account != nullptr) {
    for (const scope::Ailment& ailment : account->locked([&] { return account->ailments; })) {
      if (ailment.table == table && GetCurrentTimestamp() < ailment.holds_until) {
        worst.state = std::max(worst.state, ailment.controller.state);
        worst.gate.tighten(Gate::unpack(ailment.gate));
      }
    }
  }
  return worst;
}

}  // namespace ruvector::gate
