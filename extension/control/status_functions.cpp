// The SQL functions that report on the workers. They read shared memory and send no request.
#include <string>

#include "extension/boundary/json.h"

#include "extension/control/launcher.h"
#include "extension/control/shared_state.h"

namespace ruvector::control {
namespace {

// Longer than a launch takes, and shorter than the pause before a restart.
constexpr std::chrono::milliseconds kLaunchPatience{250};

// To three decimal places.
double megabytes(std::size_t bytes) {
  return std::nearbyint(static_cast<double>(bytes) / (1 << 20) * 1000) / 1000;
}

}  // namespace

RUVECTOR_FUNCTION(worker_status) {
  await_launch(Role::engine, kLaunchPatience);
  pg::Json status;
  for (const RoleDefinition& role : kRoles) {
    const auto pid = worker_pid(role.role);
    status[role.key] = {{"running", pid.has_value()}, {"pid", pid ? pg::Json(*pid) : pg::Json()}};
  }
  return pg::to_jsonb(status);
}

RUVECTOR_FUNCTION(worker_stats) {
  SharedState& shared = shared_state();
  const protocol::EngineCounters& engine = shared.engine;
  const ipc::Traffic traffic = ipc::traffic(shared.region());
  return pg::to_jsonb({
      {"searches", engine.search_latency.count()},
      {"fallback_scans", shared.fallback_scans.load()},
      {"loading_scans", shared.loading_scans.load()},
      {"pending_links", engine.pending_links.load()},
      {"compactions", engine.compactions.load()},
      {"indexes_loaded", engine.indexes.load()},
      {"indexes_evicted", engine.evictions.load()},
      {"indexes_refused", engine.refusals.load()},
      {"exclusive_locks", engine.exclusive_locks.load()},
      {"lock_waits", engine.lock_waits.load()},
      {"lock_wait_us", engine.lock_wait_us.load()},
      {"queue_depth", traffic.queue_depth},
      {"queue_full", traffic.queue_full},
      {"mailboxes_in_use", traffic.mailboxes_in_use},
      {"blocks_in_use", traffic.blocks_in_use},
      {"timeouts", traffic.timeouts},
      {"cancelled", traffic.cancelled},
      {"shed", traffic.shed},
      {"latency_p50_us", engine.search_latency.percentile(50)},
      {"latency_p95_us", engine.search_latency.percentile(95)},
      {"latency_p99_us", engine.search_latency.percentile(99)},
  });
}

RUVECTOR_FUNCTION(memory_detailed) {
  const protocol::EngineCounters& engine = shared_state().engine;
  const std::size_t current = engine.budget.used();
  const std::size_t cache = engine.buffer_bytes;
  pg::Json memory;
  const auto add = [&](const std::string& name, std::size_t bytes) {
    memory[name + "_bytes"] = bytes;
    memory[name + "_mb"] = megabytes(bytes);
  };
  add("current", current);
  add("peak", std::max(current, engine.budget.peak()));
  add("cache", cache);
  add("total", current + cache);
  add("limit", engine.budget.limit());
  add("shared", ipc::region_size());
  memory["vector_count"] = engine.vectors.load();
  return pg::to_jsonb(memory);
}

}  // namespace ruvector::control
