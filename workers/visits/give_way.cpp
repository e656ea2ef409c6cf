#include <algorithm>
#include <cstring>
#include <span>

#include "workers/visits/give_way.h"

extern "C" {
#include <catalog/pg_database.h>
#include <storage/lock.h>
}

namespace ruvector::workers {
namespace {

template <typename Test>
bool any_lock(Test test) {
  LockData* data = pg::call([] { return GetLockStatusData(); });
  const std::span<const LockInstanceData> locks(data->locks, data->nelements);
  const bool found = std::any_of(locks.begin(), locks.end(),
                                 [&](const LockInstanceData& lock) { return test(lock, locks); });
  pfree(data->locks);
  pfree(data);
  return found;
}

}  // namespace

bool database_is_wanted(Oid database) {
  constexpr LOCKMASK kStrong = LOCKBIT_ON(ShareLock) | LOCKBIT_ON(AccessExclusiveLock);
  return any_lock([&](const LockInstanceData& lock, auto /*all*/) {
    return lock.locktag.locktag_type == LOCKTAG_OBJECT &&
           lock.locktag.locktag_field2 == DatabaseRelationId &&
           lock.locktag.locktag_field3 == database &&
           ((lock.holdMask | LOCKBIT_ON(lock.waitLockMode)) & kStrong) != 0;
  });
}

// Page locks and row locks are held for a moment, and are left out.
bool blocks_another(pid_t pid) {
  return any_lock([&](const LockInstanceData& waiter, std::span<const LockInstanceData> all) {
    const auto type = waiter.locktag.locktag_type;
    const bool counts = (type == LOCKTAG_RELATION && waiter.waitLockMode == AccessExclusiveLock) ||
                        (type == LOCKTAG_VIRTUALTRANSACTION && waiter.waitLockMode != NoLock);
    return counts && waiter.pid != pid &&
           std::any_of(all.begin(), all.end(), [&](const auto& held) {
             return held.pid == pid && held.holdMask != 0 &&
                    std::memcmp(&held.locktag, &waiter.locktag, sizeof(LOCKTAG)) == 0;
           });
  });
}

}  // namespace ruvector::workers
