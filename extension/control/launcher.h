// Starts and stops the background workers.
//
// A restartable dynamic worker outlives a crash reset, and the shared state does not. So nobody
// keeps a worker's handle: whoever misses a worker launches one, each worker claims its role in the
// shared state, and a duplicate exits.
#pragma once

#include <sys/types.h>
#include <chrono>
#include <cstddef>
#include <optional>
#include <span>

#include "extension/control/roles.h"

namespace ruvector::control {

// For _PG_init(): with preloading, the server's workers start with it.
void register_preloaded_workers();

enum class Launch { running, on_its_way, stopped, no_worker_slot, other_build };

// Sees to it that a worker of Lifetime::server comes, unless it was stopped. Does not wait.
Launch launch(Role role);

// The engine calls this now and then, so that the others never take its slot.
void launch_companions();

// Starts a worker of Lifetime::task with `argument` in its bgw_extra, and waits for its process.
// Empty if no slot is free.
std::optional<pid_t> launch_task(const RoleDefinition& task, std::span<const std::byte> argument);

// Likewise, but does not wait.
bool request_task(const RoleDefinition& task, std::span<const std::byte> argument);

// Of a task, any one that is running.
std::optional<pid_t> worker_pid(Role role);

// Launches the worker and waits until it runs, it cannot come, or the time is up.
Launch await_launch(Role role, std::chrono::milliseconds timeout);

// Both wait for the change, and return whether there was any.
bool start_worker(Role role);
bool stop_worker(Role role);

// For every wait that a worker of Lifetime::server may be in. In other processes it does nothing.
void exit_if_terminated();

// The following are for a worker of Lifetime::server.

// Claims the role or else exits, sets up signals, and shows in pg_stat_activity without a database.
void assume_role(Role role);

// From here on, the worker counts as running.
void announce_ready();

// Sleeps until the latch is set or the time is up, and handles interrupts and reloads. Exits on
// SIGTERM. Returns whether the settings were read again.
bool worker_sleep(std::chrono::milliseconds timeout);

}  // namespace ruvector::control
