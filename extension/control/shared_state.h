// The memory that all of a server's processes share.
//
// With shared_preload_libraries it is part of the main shared memory. Without, the first process to
// need it makes a pinned dynamic segment. Either way it is found by name, and a crash reset begins
// it anew.
#pragma once

#include <sys/types.h>
#include <array>
#include <atomic>
#include <climits>
#include <cstdint>

#include "extension/control/gate_table.h"
#include "extension/control/load_board.h"
#include "extension/control/roles.h"
#include "extension/control/visit_board.h"
#include "extension/protocol/engine_counters.h"
#include "ipc/contract.h"
#include "ipc/region.h"

namespace ruvector::control {

struct RoleState {
  std::atomic<pid_t> pid{0};  // of the process that has claimed the role
  std::atomic<bool> ready{false};
  std::atomic<bool> stopped{false};  // by an administrator
  // A worker was registered or is due to be restarted, so until then nobody launches another.
  std::atomic<ipc::Clock::time_point> expected_until{};
};

// Where a SharedTable is. Each is 0 until that is made.
struct TableHandles {
  int tranche = 0;
  std::uint32_t area = 0;
  std::atomic<std::uint64_t> table{0};
};

// A member holds no pointer, and is sound whatever a process was doing when it exited.
struct SharedState {
  std::array<RoleState, kRoles.size()> roles;
  alignas(64) protocol::EngineCounters engine;
  alignas(64) GateTable gates;
  VisitBoard visits;
  LoadBoard loaders;
  TableHandles notebook;
  // These four are for extension/scope/accounts.h.
  TableHandles tenants;
  std::atomic<std::uint32_t> tenant_accounts{0};
  std::atomic<std::uint64_t> tenant_tables_version{0};  // rises when rows must be counted again
  std::atomic<std::int64_t> tenant_gates_until{0};      // a TimestampTz, or 0 if all are open
  // ruvector.request_timeout as the workers have it, and the requests that took longer than that.
  // Any session can shorten its own timeout, which then says nothing of the engine's health.
  std::atomic<int> server_request_timeout{INT_MAX};
  std::atomic<std::uint64_t> overdue_requests{0};
  std::atomic<std::uint64_t> fallback_scans{0};
  std::atomic<std::uint64_t> loading_scans{0};
  std::array<std::atomic<ipc::Clock::time_point>, 8> fallback_quiet_until{};  // for each cause

  RoleState& of(Role role) { return roles.at(static_cast<std::size_t>(role)); }
  ipc::Region& region() { return ipc::region_in(this + 1); }
};

// For _PG_init().
void request_shared_state();

// Makes it if need be. Null if another build of the library made it.
SharedState* attach_shared_state();

// Likewise, but makes nothing, and is then null too.
SharedState* find_shared_state();

// Likewise, but the other build is an error.
SharedState& shared_state();

// A worker is of the build that is installed now. One that finds another's state marks it, so that
// the older backends wait for no worker.
void mark_outdated();
bool is_outdated();

// Runs `callback` when this process exits, while the state is still mapped.
void before_detaching(void (*callback)());

constexpr const char* kOtherBuild =
    "the RuVector library has changed since the server first used it";
constexpr const char* kOtherBuildHint = "Restart the server.";

}  // namespace ruvector::control
