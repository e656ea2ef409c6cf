#include <map>
#include <set>
#include <unordered_map>

#include "extension/boundary/open_relation.h"
#include "extension/scope/registry.h"

extern "C" {
#include <access/genam.h>
#include <access/htup_details.h>
#include <access/xact.h>
#include <catalog/namespace.h>
#include <catalog/pg_auth_members.h>
#include <commands/defrem.h>
#include <commands/trigger.h>
#include <utils/builtins.h>
#include <utils/catcache.h>
#include <utils/fmgroids.h>
#include <utils/inval.h>
#include <utils/syscache.h>
}

namespace ruvector::scope {
namespace {

// The columns of ruvector.stored_tenants.
enum Column : AttrNumber { kId = 1, kStatus, kRole, kMaxVectors, kMaxQps, kMaxConcurrent };

// A backend of a pool meets every tenant. It starts over once it keeps so many.
constexpr std::size_t kMostKept = 32'768;

struct Cache {
  std::uint64_t version = 0;
  Oid schema = InvalidOid;
  Oid table = InvalidOid;
  std::unordered_map<std::string, SharedTenant> tenants;
  std::map<Oid, Binding> bindings;
};

Cache cache;
// An invalidation can come in the middle of a lookup, so it only raises this.
std::uint64_t version = 1;

void watch_for_changes() {
  CacheRegisterRelcacheCallback(
      [](Datum /*argument*/, Oid relation) {
        // While there is no registry, any new relation may be it.
        version += !OidIsValid(relation) || !OidIsValid(cache.table) || relation == cache.table;
      },
      0);
  for (const int catalog : {AUTHMEMROLEMEM, AUTHOID}) {
    CacheRegisterSyscacheCallback(
        catalog, [](Datum /*argument*/, int /*catalog*/, uint32 /*hash*/) { ++version; }, 0);
  }
}

Cache& current_cache() {
  if (cache.version != version) {
    static const bool is_watching = (pg::call(watch_for_changes), true);
    static_cast<void>(is_watching);
    const std::uint64_t now = version;
    cache = {};
    pg::call([] {
      cache.schema = get_namespace_oid("ruvector", true);
      // Without the extension, any role may have made a table of that name.
      if (OidIsValid(get_index_am_oid("ruhnsw", true))) {
        cache.table = get_relname_relid("stored_tenants", cache.schema);
      }
    });
    cache.version = now;
  }
  return cache;
}

// Reads the table directly, since every search of a new session starts here.
std::optional<Tenant> read_entry(Column by, const char* index, RegProcedure equal, Datum value) {
  if (!OidIsValid(cache.table)) {
    return std::nullopt;
  }
  const pg::OpenRelation registry(cache.table, AccessShareLock);
  HeapTuple row = pg::call([&] {
    ScanKeyData key;
    ScanKeyInit(&key, by, BTEqualStrategyNumber, equal, value);
    SysScanDesc scan = systable_beginscan(registry.get(), get_relname_relid(index, cache.schema),
                                          true, nullptr, 1, &key);
    HeapTuple found = heap_copytuple(systable_getnext(scan));
    systable_endscan(scan);
    return found;
  });
  if (row == nullptr) {
    return std::nullopt;
  }
  const auto read = [&](Column column, auto convert) -> std::optional<decltype(convert(0))> {
    bool is_null = false;
    const Datum datum = heap_getattr(row, column, RelationGetDescr(registry.get()), &is_null);
    return is_null ? std::nullopt : std::optional(convert(datum));
  };
  const auto string_in = [](Datum datum) {
    return std::string(pg::call([&] { return TextDatumGetCString(datum); }));
  };
  // Its version also changes as the transaction that wrote it commits.
  const TransactionId writer = HeapTupleHeaderGetRawXmin(row->t_data);
  return Tenant{read(kId, string_in).value_or(""),
                read(kStatus, string_in).value_or(""),
                read(kMaxVectors, [](Datum datum) { return DatumGetInt64(datum); }),
                read(kMaxQps, [](Datum datum) { return DatumGetFloat8(datum); }),
                read(kMaxConcurrent, [](Datum datum) { return DatumGetInt32(datum); }),
                std::uint64_t{writer} << 32 | std::uint64_t{row->t_self.ip_posid} << 1 |
                    (TransactionIdIsCurrentTransactionId(writer) ? 1 : 0)};
}

std::optional<std::string> tenant_with_role(Oid role) {
  const auto entry = read_entry(kRole, "stored_tenants_role_key", F_OIDEQ, ObjectIdGetDatum(role));
  return entry ? std::optional(entry->id) : std::nullopt;
}

// Those whose privileges it inherits through memberships.
std::set<Oid> groups_of(Oid role) {
  std::set<Oid> groups;
  for (std::vector<Oid> members{role}; !members.empty();) {
    CatCList* memberships = pg::call(
        [&] { return SearchSysCacheList1(AUTHMEMMEMROLE, ObjectIdGetDatum(members.back())); });
    members.pop_back();
    for (int i = 0; i < memberships->n_members; ++i) {
      const Oid group =
          reinterpret_cast<Form_pg_auth_members>(GETSTRUCT(&memberships->members[i]->tuple))
              ->roleid;
      if (pg::call([&] { return has_privs_of_role(role, group); }) && groups.insert(group).second) {
        members.push_back(group);
      }
    }
    ReleaseSysCacheList(memberships);
  }
  return groups;
}

}  // namespace

Account* Tenant::account() const {
  if (known_account == nullptr) {
    known_account = account_of(id, version != 0 ? Opening::always : Opening::if_room);
  }
  return known_account;
}

SharedTenant tenant_named(std::string_view id) {
  auto& tenants = current_cache().tenants;
  std::string key(id);
  if (const auto kept = tenants.find(key); kept != tenants.end()) {
    return kept->second;
  }
  const auto entry = read_entry(kId, "stored_tenants_pkey", F_TEXTEQ,
                                pg::call([&] { return CStringGetTextDatum(key.c_str()); }));
  if (tenants.size() == kMostKept) {
    tenants.clear();
  }
  auto tenant = std::make_shared<const Tenant>(entry.value_or(Tenant{key}));
  return tenants[std::move(key)] = std::move(tenant);
}

const Binding& binding_of(Oid role) {
  auto& bindings = current_cache().bindings;
  if (const auto kept = bindings.find(role); kept != bindings.end()) {
    return kept->second;
  }
  Binding binding{tenant_with_role(role), {}};
  for (const Oid group : OidIsValid(cache.table) ? groups_of(role) : std::set<Oid>{}) {
    if (auto tenant = tenant_with_role(group)) {
      binding.inherited.push_back(std::move(*tenant));
    }
  }
  return bindings[role] = std::move(binding);
}

std::uint64_t registry_version() {
  return version;
}

bool has_registry() {
  return OidIsValid(current_cache().table);
}

RUVECTOR_FUNCTION(note_tenant_change) {
  if (CALLED_AS_TRIGGER(fcinfo)) {
    CacheInvalidateRelcache(reinterpret_cast<TriggerData*>(fcinfo->context)->tg_relation);
  }
  return PointerGetDatum(nullptr);
}

}  // namespace ruvector::scope
