#include <algorithm>
#include <csignal>
#include <string_view>

#include "extension/control/launcher.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"

#include "extension/boundary/sleep.h"

extern "C" {
#include <postmaster/bgworker.h>
#include <postmaster/interrupt.h>
#include <storage/ipc.h>
#include <storage/proc.h>
}

namespace ruvector::control {
namespace {

using namespace std::chrono_literals;
using ipc::Clock;

// The shortest pause after which PostgreSQL restarts a worker, short of none at all.
constexpr std::chrono::seconds kRestartAfter{1};
// A worker that has not claimed its role this long after it was due is taken for lost. Less would
// launch duplicates on a slow machine, and more would leave a role unfilled for longer.
constexpr std::chrono::seconds kStartAllowance{3};

RoleState* own_role = nullptr;

BackgroundWorker describe(const RoleDefinition& role, std::span<const std::byte> argument = {}) {
  BackgroundWorker worker{};
  std::copy_n(argument.begin(), std::min(argument.size(), sizeof(worker.bgw_extra)),
              reinterpret_cast<std::byte*>(worker.bgw_extra));
  strlcpy(worker.bgw_name, role.backend_type, sizeof(worker.bgw_name));
  strlcpy(worker.bgw_type, role.backend_type, sizeof(worker.bgw_type));
  strlcpy(worker.bgw_library_name, "ruvector", sizeof(worker.bgw_library_name));
  strlcpy(worker.bgw_function_name, role.main_function, sizeof(worker.bgw_function_name));
  worker.bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION;
  worker.bgw_start_time = BgWorkerStart_ConsistentState;
  worker.bgw_restart_time =
      role.lifetime == Lifetime::server ? kRestartAfter.count() : BGW_NEVER_RESTART;
  return worker;
}

bool runs_with_server(const RoleDefinition& role) {
  return role.lifetime == Lifetime::server;
}

// The pid of any background worker of this type.
std::optional<pid_t> find_process(std::string_view backend_type) {
  for (const PGPROC& process : std::span(ProcGlobal->allProcs, ProcGlobal->allProcCount)) {
    const pid_t pid = process.pid;
    const char* type = pid == 0 ? nullptr : GetBackgroundWorkerTypeByPid(pid);
    if (type != nullptr && type == backend_type) {
      return pid;
    }
  }
  return std::nullopt;
}

// These workers have no database, so no role's or database's values hide the server's.
void publish_settings() {
  shared_state().server_request_timeout = settings().request_timeout;
}

void give_up_role(int exit_code, Datum /*argument*/) {
  own_role->ready = false;
  own_role->expected_until =
      exit_code == 0 ? Clock::time_point{} : Clock::now() + kRestartAfter + kStartAllowance;
  own_role->pid = 0;
}

}  // namespace

void register_preloaded_workers() {
  for (const RoleDefinition& role : kRoles) {
    if (process_shared_preload_libraries_in_progress && runs_with_server(role)) {
      BackgroundWorker worker = describe(role);
      RegisterBackgroundWorker(&worker);
    }
  }
}

Launch launch(Role role) {
  RoleState& state = shared_state().of(role);
  // Single-user mode has no workers, and pg_upgrade's servers need none.
  if (state.stopped || !IsUnderPostmaster || IsBinaryUpgrade) {
    return Launch::stopped;
  }
  if (state.pid != 0) {
    return state.ready ? Launch::running : Launch::on_its_way;
  }
  if (is_outdated()) {
    return Launch::other_build;
  }
  const auto now = Clock::now();
  auto expected = state.expected_until.load();
  if (now < expected ||
      !state.expected_until.compare_exchange_strong(expected, now + kStartAllowance)) {
    return Launch::on_its_way;
  }
  BackgroundWorker worker = describe(definition_of(role));
  if (pg::call([&] { return RegisterDynamicBackgroundWorker(&worker, nullptr); })) {
    return Launch::on_its_way;
  }
  state.expected_until = Clock::time_point{};
  // No slot is free. But just after a start or a crash reset, the last one may be taken by the very
  // worker that we are launching, which has yet to claim its role.
  return find_process(worker.bgw_type) ? Launch::on_its_way : Launch::no_worker_slot;
}

void launch_companions() {
  static std::array<bool, kRoles.size()> warned{};
  for (const RoleDefinition& role : kRoles) {
    if (runs_with_server(role) && launch(role.role) == Launch::no_worker_slot &&
        !std::exchange(warned.at(static_cast<std::size_t>(role.role)), true)) {
      pg::call([&] {
        ereport(WARNING, (errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
                          errmsg("no background worker slot is free for %s", role.backend_type),
                          errhint("Raise max_worker_processes.")));
      });
    }
  }
}

std::optional<pid_t> launch_task(const RoleDefinition& task, std::span<const std::byte> argument) {
  BackgroundWorker worker = describe(task, argument);
  worker.bgw_notify_pid = MyProcPid;
  pid_t pid = 0;
  const bool started = pg::call([&] {
    BackgroundWorkerHandle* handle = nullptr;
    return RegisterDynamicBackgroundWorker(&worker, &handle) &&
           WaitForBackgroundWorkerStartup(handle, &pid) == BGWH_STARTED;
  });
  return started ? std::optional(pid) : std::nullopt;
}

bool request_task(const RoleDefinition& task, std::span<const std::byte> argument) {
  BackgroundWorker worker = describe(task, argument);
  return pg::call([&] { return RegisterDynamicBackgroundWorker(&worker, nullptr); });
}

std::optional<pid_t> worker_pid(Role role) {
  if (definition_of(role).lifetime == Lifetime::task) {
    return find_process(definition_of(role).backend_type);
  }
  const RoleState& state = shared_state().of(role);
  const pid_t pid = state.pid;
  return pid != 0 && state.ready ? std::optional(pid) : std::nullopt;
}

Launch await_launch(Role role, std::chrono::milliseconds timeout) {
  const auto deadline = Clock::now() + timeout;
  Launch progress = launch(role);
  for (; progress == Launch::on_its_way && Clock::now() < deadline; progress = launch(role)) {
    pg::sleep(2ms);
  }
  return progress;
}

bool start_worker(Role role) {
  RoleState& state = shared_state().of(role);
  const char* name = definition_of(role).backend_type;
  const bool changes = state.stopped.exchange(false) || !state.ready;
  switch (await_launch(role, std::chrono::milliseconds(settings().request_timeout))) {
    case Launch::running:
      return changes;
    case Launch::no_worker_slot:
      throw pg::Error(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED,
                      pg::format("no background worker slot is free for %s", name), {},
                      "Raise max_worker_processes.");
    case Launch::other_build:
      throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE, kOtherBuild, {}, kOtherBuildHint);
    default:
      throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                      pg::format("%s did not start", name), {}, "See the server's log.");
  }
}

bool stop_worker(Role role) {
  RoleState& state = shared_state().of(role);
  const bool changes = !state.stopped.exchange(true);
  // One that claims the role from now on sees the flag.
  const pid_t pid = state.pid;
  if (pid == 0) {
    return changes;
  }
  state.ready = false;  // if it outlasts the wait, a start must not take it for running
  kill(pid, SIGTERM);
  const auto deadline = Clock::now() + std::chrono::milliseconds(settings().shutdown_timeout);
  // Until the postmaster has freed its slot, which a start may need.
  while (GetBackgroundWorkerTypeByPid(pid) != nullptr) {
    if (Clock::now() >= deadline) {
      throw pg::Error(ERRCODE_OBJECT_IN_USE,
                      pg::format("%s did not stop within ruvector.shutdown_timeout",
                                 definition_of(role).backend_type),
                      "It gets no more requests, and exits when it can.");
    }
    pg::sleep(2ms);
  }
  return changes;
}

void exit_if_terminated() {
  if (own_role != nullptr && ShutdownRequestPending != 0) {
    proc_exit(own_role->stopped ? 0 : 1);  // the postmaster restarts it after 1
  }
}

void assume_role(Role role) {
  pqsignal(SIGTERM, SignalHandlerForShutdownRequest);
  pqsignal(SIGHUP, SignalHandlerForConfigReload);
  pqsignal(SIGINT, SIG_IGN);  // there is no statement to cancel
  BackgroundWorkerUnblockSignals();

  SharedState* shared = attach_shared_state();
  if (shared == nullptr) {
    mark_outdated();
    ereport(LOG, (errmsg("%s", kOtherBuild), errhint("%s", kOtherBuildHint)));
    proc_exit(0);
  }
  pid_t nobody = 0;
  if (!shared->of(role).pid.compare_exchange_strong(nobody, MyProcPid)) {
    proc_exit(0);
  }
  own_role = &shared->of(role);
  before_shmem_exit(give_up_role, 0);
  if (own_role->stopped) {
    proc_exit(0);
  }
  BackgroundWorkerInitializeConnection(nullptr, nullptr, 0);
}

void announce_ready() {
  publish_settings();
  own_role->ready = true;
}

bool worker_sleep(std::chrono::milliseconds timeout) {
  if (ShutdownRequestPending == 0 && ConfigReloadPending == 0) {
    pg::sleep(timeout);
  }
  exit_if_terminated();
  if (ConfigReloadPending == 0) {
    return false;
  }
  ConfigReloadPending = 0;
  pg::call([] { ProcessConfigFile(PGC_SIGHUP); });
  publish_settings();
  return true;
}

}  // namespace ruvector::control
