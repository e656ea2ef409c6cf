#include <new>

#include "extension/control/library_id.h"
#include "extension/control/shared_state.h"

#include "extension/boundary/guard.h"

extern "C" {
#include <storage/dsm.h>
#include <storage/ipc.h>
#include <storage/lwlock.h>
#include <storage/shmem.h>
#include <utils/memutils.h>
}

namespace ruvector::control {
namespace {

// Small enough for the main shared memory's slack. Builds that differ in all else agree on this.
struct Anchor {
  std::atomic<std::uint64_t> build;  // 0 until the state is made
  std::atomic<bool> outdated;
  dsm_handle segment;
};

Anchor* anchor = nullptr;
SharedState* state = nullptr;
dsm_segment* segment = nullptr;

shmem_request_hook_type next_request_hook = nullptr;
shmem_startup_hook_type next_startup_hook = nullptr;

std::size_t state_size() {
  return sizeof(SharedState) + ipc::region_size();
}

// The following three need AddinShmemInitLock.

void find_anchor() {
  bool found = false;
  anchor = static_cast<Anchor*>(ShmemInitStruct("ruvector", sizeof(Anchor), &found));
  if (!found) {
    new (anchor) Anchor{0, false, DSM_HANDLE_INVALID};
  }
}

void create_state(void* memory) {
  state = new (memory) SharedState;
  ipc::create_region(state + 1);
  anchor->build = library_id();
}

void map_segment() {
  if (anchor->build == 0) {
    segment = dsm_create(state_size(), 0);
    dsm_pin_mapping(segment);
    dsm_pin_segment(segment);
    anchor->segment = dsm_segment_handle(segment);
    create_state(dsm_segment_address(segment));
  } else if (anchor->build == library_id()) {
    segment = dsm_attach(anchor->segment);
    if (segment == nullptr) {
      elog(ERROR, "could not attach to RuVector's shared memory");
    }
    dsm_pin_mapping(segment);
    state = static_cast<SharedState*>(dsm_segment_address(segment));
  }
}

void under_lock(void (*action)()) {
  LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
  action();
  LWLockRelease(AddinShmemInitLock);
}

void request_memory() {
  if (next_request_hook != nullptr) {
    next_request_hook();
  }
  RequestAddinShmemSpace(state_size() + sizeof(Anchor) + 2 * PG_CACHE_LINE_SIZE);
}

// In the postmaster, at the start and after each crash. Its children inherit the pointers.
void start_up_memory() {
  if (next_startup_hook != nullptr) {
    next_startup_hook();
  }
  under_lock([] {
    bool found = false;
    find_anchor();
    create_state(ShmemInitStruct("ruvector region", state_size(), &found));
  });
}

SharedState* look_up(bool may_create) {
  if (state == nullptr) {
    if (anchor == nullptr) {
      pg::call([] { under_lock(find_anchor); });
    }
    if (anchor->build == 0 ? may_create : anchor->build == library_id()) {
      pg::call([] { under_lock(map_segment); });
    }
  }
  return state;
}

}  // namespace

void request_shared_state() {
  if (process_shared_preload_libraries_in_progress) {
    next_request_hook = std::exchange(shmem_request_hook, request_memory);
    next_startup_hook = std::exchange(shmem_startup_hook, start_up_memory);
  }
}

SharedState* attach_shared_state() {
  return look_up(true);
}

SharedState* find_shared_state() {
  return look_up(false);
}

SharedState& shared_state() {
  if (attach_shared_state() == nullptr) {
    throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE, kOtherBuild, {}, kOtherBuildHint);
  }
  return *state;
}

void mark_outdated() {
  anchor->outdated = true;
}

bool is_outdated() {
  return anchor->outdated;
}

// before_shmem_exit() would do for both, but must not be called inside PG_ENSURE_ERROR_CLEANUP.
void before_detaching(void (*callback)()) {
  const auto run = [](auto /*context*/, Datum argument) {
    reinterpret_cast<void (*)()>(argument)();
  };
  const auto argument = reinterpret_cast<Datum>(callback);
  pg::call([&] {
    if (segment != nullptr) {
      on_dsm_detach(segment, run, argument);
    } else {
      on_shmem_exit(run, argument);
    }
  });
}

}  // namespace ruvector::control
