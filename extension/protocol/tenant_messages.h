// The requests about the tenants of an index. They are as in engine::Tenants, and an index that has
// no such thing answers with nothing.
#pragma once

#include <optional>

#include "engine/contract/tenants.h"
#include "extension/protocol/index_messages.h"

namespace ruvector::protocol {

struct SetTenantLevels {
  static constexpr auto kKind = RequestKind::set_tenant_levels;
  using Reply = CopyState;

  IndexKey key;
  std::span<const engine::TenantLevel> levels;

  auto fields() { return std::tie(key, levels); }
};

struct ListTenantsReply {
  std::span<const engine::TenantStatus> tenants;

  auto fields() { return std::tie(tenants); }
};

struct ListTenants {
  static constexpr auto kKind = RequestKind::list_tenants;
  using Reply = ListTenantsReply;

  IndexKey key;
  std::optional<engine::FilterKey> only;

  auto fields() { return std::tie(key, only); }
};

}  // namespace ruvector::protocol
