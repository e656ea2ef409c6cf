#include <new>

#include "extension/control/shared_state.h"
#include "extension/control/shared_table.h"
#include "extension/scope/accounts.h"

extern "C" {
#include <common/hashfn.h>
}

namespace ruvector::scope {
namespace {

// They take about 45 MB.
constexpr std::uint32_t kMostIdleAccounts = 100'000;

// The database, and two hashes of the id.
using Key = std::array<std::uint64_t, 3>;

struct Entry {
  Key key;
  Account account;
};

control::SharedTable table("ruvector tenants", &control::SharedState::tenants, sizeof(Key),
                           sizeof(Entry));

}  // namespace

Account* account_of(std::string_view tenant, Opening opening) {
  control::SharedState* shared = opening == Opening::always    ? &control::shared_state()
                                 : opening == Opening::if_room ? control::attach_shared_state()
                                                               : control::find_shared_state();
  const bool may_open =
      opening == Opening::always || (opening == Opening::if_room && shared != nullptr &&
                                     shared->tenant_accounts < kMostIdleAccounts);
  if (shared == nullptr || !table.open(may_open)) {
    return nullptr;
  }
  const auto hash = [&](std::uint64_t seed) {
    return hash_bytes_extended(reinterpret_cast<const unsigned char*>(tenant.data()),
                               static_cast<int>(tenant.size()), seed);
  };
  const Key key{MyDatabaseId, hash(1), hash(2)};
  return pg::call([&]() -> Account* {
    bool found = true;
    auto* entry = static_cast<Entry*>(may_open ? dshash_find_or_insert(table.get(), &key, &found)
                                               : dshash_find(table.get(), &key, false));
    if (entry == nullptr) {
      return nullptr;
    }
    if (!found) {
      new (&entry->account) Account;
      SpinLockInit(&entry->account.mutex);
      ++shared->tenant_accounts;
    }
    dshash_release_lock(table.get(), entry);
    return &entry->account;
  });
}

}  // namespace ruvector::scope
