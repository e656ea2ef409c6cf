// The entries of ruvector.stored_tenants, as each backend keeps them.
//
// They are read as a catalog is: in their latest committed state, whatever the transaction's
// snapshot. Any change to the table sends an invalidation, which also reaches standbys.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "extension/scope/accounts.h"

namespace ruvector::scope {

// One that has no entry is active, and has no limits.
struct Tenant {
  std::string id;
  std::string status = "active";
  std::optional<std::int64_t> max_vectors = {};
  std::optional<double> max_qps = {};
  std::optional<std::int32_t> max_concurrent = {};
  std::uint64_t version = 0;  // of its entry, or 0

  bool is_active() const { return status == "active"; }
  // Null only if it has no entry.
  Account* account() const;

  mutable Account* known_account = nullptr;
};
using SharedTenant = std::shared_ptr<const Tenant>;

SharedTenant tenant_named(std::string_view id);

struct Binding {
  std::optional<std::string> own;      // the tenant whose role this is
  std::vector<std::string> inherited;  // those whose roles' privileges it has
};

// It holds until the next call of anything here.
const Binding& binding_of(Oid role);

// Changes when anything that these return may have.
std::uint64_t registry_version();

// False until the extension is updated to a version with tenants.
bool has_registry();

}  // namespace ruvector::scope
