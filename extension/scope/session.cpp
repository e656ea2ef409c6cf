#include <algorithm>

#include "extension/boundary/arguments.h"
#include "extension/scope/search_limits.h"
#include "extension/scope/session.h"
#include "extension/scope/tenant_id.h"

extern "C" {
#include <access/parallel.h>
#include <commands/policy.h>
#include <utils/rls.h>
}

namespace ruvector::scope {
namespace {

char* setting = nullptr;

using Users = std::array<Oid, 3>;

// The last answer, and what it followed from.
struct Resolved {
  std::uint64_t version = 0;
  Users users{};
  std::string setting;
  SharedTenant tenant;
  std::uint64_t hash = 0;
};
Resolved last;

// Empty for none.
std::string id_for(const Users& users) {
  for (const Oid user : users) {
    if (const auto& own = binding_of(user).own) {
      return *own;
    }
  }
  const std::string_view named = setting;
  for (const Oid user : users) {
    const std::vector<std::string>& choices = binding_of(user).inherited;
    if (choices.size() == 1 && named.empty()) {
      return choices.front();
    }
    if (!choices.empty()) {
      return std::ranges::count(choices, named) > 0 ? setting : "";
    }
  }
  return setting;
}

Datum as_argument_type(FunctionCallInfo fcinfo, const Tenant& tenant) {
  const Oid type = get_fn_expr_argtype(fcinfo->flinfo, 0);
  if (const std::optional<Datum> value = value_of_id(tenant.id, type)) {
    return *value;
  }
  throw not_an_id_of(tenant.id, type);
}

}  // namespace

SharedTenant session_tenant() {
  // Workers see to all tenants, whatever the database's settings say.
  if (MyBackendType != B_BACKEND && !IsParallelWorker()) {
    return nullptr;
  }
  const Users users{GetSessionUserId(), GetOuterUserId(), GetUserId()};
  if (last.version != registry_version() || last.users != users || last.setting != setting) {
    const std::uint64_t version = registry_version();
    const std::string id = has_registry() ? id_for(users) : "";
    last = {version, users, setting, id.empty() ? nullptr : tenant_named(id),
            id.empty() ? 0 : std::hash<std::string>()(id)};
  }
  return last.tenant;
}

std::uint64_t last_tenant_hash() {
  return last.hash;
}

bool is_scoped(Oid table) {
  return pg::call([&] {
    return check_enable_rls(table, InvalidOid, true) == RLS_ENABLED &&
           OidIsValid(get_relation_policy_oid(table, kPolicy, true));
  });
}

void define_settings() {
  DefineCustomStringVariable("ruvector.tenant_id", "Sets the tenant whose rows the session sees.",
                             "A role that is bound to a tenant has that one instead.", &setting, "",
                             PGC_USERSET, 0, nullptr, nullptr, nullptr);
}

RUVECTOR_FUNCTION(current_tenant) {
  const SharedTenant tenant = session_tenant();
  if (!tenant) {
    PG_RETURN_NULL();
  }
  return pg::SqlValue(tenant->id).datum;
}

RUVECTOR_FUNCTION(session_tenant) {
  const SharedTenant tenant = session_tenant();
  if (!tenant || !tenant->is_active()) {
    PG_RETURN_NULL();
  }
  count_open_search(fcinfo->flinfo->fn_mcxt, tenant);
  return as_argument_type(fcinfo, *tenant);
}

RUVECTOR_FUNCTION(writing_tenant) {
  const SharedTenant tenant = session_tenant();
  if (!tenant) {
    throw pg::Error(ERRCODE_INSUFFICIENT_PRIVILEGE,
                    "new row violates row-level security policy, because the session has no tenant",
                    {}, "Set ruvector.tenant_id.");
  }
  if (!tenant->is_active()) {
    throw pg::Error(ERRCODE_INSUFFICIENT_PRIVILEGE,
                    "new row violates row-level security policy, because tenant \"" + tenant->id +
                        "\" is " + tenant->status);
  }
  return as_argument_type(fcinfo, *tenant);
}

}  // namespace ruvector::scope
