#include "extension/control/shared_table.h"

extern "C" {
#include <storage/lwlock.h>
#include <utils/memutils.h>
}

namespace ruvector::control {

// Needs AddinShmemInitLock.
void SharedTable::map(TableHandles& handles) {
  if (handles.tranche == 0) {
    handles.tranche = LWLockNewTrancheId();
  }
  LWLockRegisterTranche(handles.tranche, name_);
  const dshash_parameters parameters =
      pg::plain_hash_parameters(key_size_, entry_size_, handles.tranche);
  if (area_ == nullptr) {
    area_ = handles.area == 0 ? dsa_create(handles.tranche) : dsa_attach(handles.area);
    dsa_pin_mapping(area_);
  }
  if (handles.area == 0) {
    dsa_pin(area_);
    handles.area = dsa_get_handle(area_);
  }
  table_ = handles.table == 0 ? dshash_create(area_, &parameters, nullptr)
                              : dshash_attach(area_, &parameters, handles.table, nullptr);
  handles.table = dshash_get_hash_table_handle(table_);
}

bool SharedTable::open(bool may_create) {
  SharedState* shared = may_create ? &shared_state() : find_shared_state();
  if (table_ == nullptr && shared != nullptr && (may_create || (shared->*handles_).table != 0)) {
    pg::call([&] {
      MemoryContext context = MemoryContextSwitchTo(TopMemoryContext);
      LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
      map(shared->*handles_);
      LWLockRelease(AddinShmemInitLock);
      MemoryContextSwitchTo(context);
    });
  }
  return table_ != nullptr;
}

}  // namespace ruvector::control
