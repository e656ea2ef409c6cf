// The SQL functions that report on the workers. They read shared memory and send no request.
#include <string>

#include "extension/control/launcher.h"
#include "extension/control/shared_state.h"

#include "extension/control/json_object.h"

namespace ruvector::control {
namespace {

// Longer than a launch takes, and shorter than the pause before a restart.
constexpr std::chrono::milliseconds kLaunchPatience{250};

double megabytes(std::size_t bytes) {
  return static_cast<double>(bytes) / (1 << 20);
}

}  // namespace

RUVECTOR_FUNCTION(worker_status) {
  await_launch(Role::engine, kLaunchPatience);
  JsonObject status;
  for (const RoleDefinition& role : kRoles) {
    const auto pid = worker_pid(role.role);
    status.add(role.key, JsonObject().add("running", pid.has_value()).add("pid", pid));
  }
  return status.to_jsonb();
}

RUVECTOR_FUNCTION(worker_stats) {
  SharedState& shared = shared_state();
  const protocol::EngineCounters& engine = shared.engine;
  const ipc::Traffic traffic = ipc::traffic(shared.region());
  return JsonObject()
      .add("searches", engine.search_latency.count())
      .add("fallback_scans", shared.fallback_scans.load())
      .add("pending_links", engine.pending_links.load())
      .add("compactions", engine.compactions.load())
      .add("indexes_loaded", engine.indexes.load())
      .add("indexes_evicted", engine.evictions.load())
      .add("indexes_refused", engine.refusals.load())
      .add("queue_depth", traffic.queue_depth)
      .add("queue_full", traffic.queue_full)
      .add("mailboxes_in_use", traffic.mailboxes_in_use)
      .add("blocks_in_use", traffic.blocks_in_use)
      .add("timeouts", traffic.timeouts)
      .add("cancelled", traffic.cancelled)
      .add("shed", traffic.shed)
      .add("latency_p50_us", engine.search_latency.percentile(50))
      .add("latency_p95_us", engine.search_latency.percentile(95))
      .add("latency_p99_us", engine.search_latency.percentile(99))
      .to_jsonb();
}

RUVECTOR_FUNCTION(memory_detailed) {
  const protocol::EngineCounters& engine = shared_state().engine;
  const std::size_t current = engine.budget.used();
  const std::size_t cache = engine.buffer_bytes;
  JsonObject memory;
  const auto add = [&](const std::string& name, std::size_t bytes) {
    memory.add(name + "_bytes", bytes).add(name + "_mb", megabytes(bytes));
  };
  add("current", current);
  add("peak", std::max(current, engine.budget.peak()));
  add("cache", cache);
  add("total", current + cache);
  add("limit", engine.budget.limit());
  add("shared", ipc::region_size());
  return memory.add("vector_count", engine.vectors.load()).to_jsonb();
}

}  // namespace ruvector::control
