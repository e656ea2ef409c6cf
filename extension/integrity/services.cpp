#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include <boost/container_hash/hash.hpp>

#include "extension/boundary/sql.h"
#include "extension/control/shared_state.h"
#include "extension/integrity/services.h"

namespace ruvector::integrity {
namespace {

using client::EngineUnavailable;
using Clock = std::chrono::steady_clock;

// Up to these, a service is healthy. Lower limits would hold back risky work sooner, and put a
// server under stress that is merely busy. docs/integrity.md lists them.
constexpr double kHealthyWaitMs = 25;
constexpr double kHealthyDepth = 48;
// So that one error among few requests is not a high rate.
constexpr double kFewestRequests = 100;

// Autovacuum is left out, since it paces itself.
constexpr const char* kCommands =
    "SELECT pid, usesysid FROM pg_stat_activity"
    " WHERE backend_type = 'client backend' AND usesysid IS NOT NULL"
    " AND pid IN (SELECT pid FROM pg_stat_progress_create_index"
    " UNION SELECT pid FROM pg_stat_progress_cluster UNION SELECT pid FROM pg_stat_progress_vacuum)"
    " ORDER BY query_start";

double capacity_by_jobs(double jobs) {
  return capacity_under(jobs, std::max(client::engine_threads() / 2.0, 1.0));
}

}  // namespace

int rounded(double capacity) {
  constexpr double kSteps = 20;
  return static_cast<int>(std::floor(std::min(capacity, 1.0) * kSteps));
}

Finding outage_finding(const EngineUnavailable& failure) {
  using Cause = EngineUnavailable::Cause;
  return {.edge = {"gateway", "engine", 0},
          .problem = Problem::queue_congestion,
          .explanation = "Searches are not being served: " + failure.message + ". " + failure.hint,
          .fix = failure.cause == Cause::stopped ? "SELECT ruvector_worker_start();" : "",
          .is_advisory = failure.cause != Cause::overloaded && failure.cause != Cause::timed_out};
}

Services::Services() {
  control::SharedState& shared = control::shared_state();
  tally_ = {static_cast<std::int64_t>(shared.engine.search_latency.count()),
            static_cast<std::int64_t>(shared.overdue_requests +
                                      ipc::traffic(shared.region()).queue_full)};
  try {
    time_queue();
  } catch (const EngineUnavailable& failure) {
    outage_ = failure;
  }
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row : sql.query(kCommands)) {
    commands_.push_back({row.integer(0), static_cast<Oid>(row.integer(1))});
  }
}

// Times a few requests that do nothing, at a search's priority. It takes the median, so that one
// slow search ahead of them does not count.
void Services::time_queue() {
  client::EngineClient engine(ipc::Priority::high);
  std::array<double, 5> waits{};
  std::array<double, 5> depths{};
  for (std::size_t i = 0; i < waits.size(); ++i) {
    const ipc::Traffic traffic = ipc::traffic(control::shared_state().region());
    const std::uint64_t served = std::min<std::uint64_t>(traffic.running, client::engine_threads());
    depths[i] = static_cast<double>(traffic.queue_depth + traffic.running - served);
    const auto start = Clock::now();
    engine.call(protocol::GetState{});
    waits[i] = std::chrono::duration<double, std::milli>(Clock::now() - start).count();
  }
  std::ranges::sort(waits);
  std::ranges::sort(depths);
  wait_ms_ = waits[waits.size() / 2];
  depth_ = depths[depths.size() / 2];
  const auto listed = engine.call(protocol::ListIndexes{0, 0}).indexes;
  copies_.assign(listed.begin(), listed.end());
}

double Services::queue_capacity() const {
  return std::min(capacity_under(wait_ms_, kHealthyWaitMs), capacity_under(depth_, kHealthyDepth));
}

Finding Services::queue(const Tally& before) const {
  // The counters start again with the server.
  const auto rise = [](std::int64_t now, std::int64_t then) {
    return static_cast<double>(std::max<std::int64_t>(now - then, 0));
  };
  const double errors = rise(tally_.errors, before.errors);
  const double error_rate =
      errors / (errors + rise(tally_.requests, before.requests) + kFewestRequests);
  return {
      {"gateway", "engine", queue_capacity() * (1 - error_rate)},
      Problem::queue_congestion,
      pg::format("A request waits %.0f ms for the engine, behind %.0f others, and %.0f%% fail. "
                 "If that lasts, raise ruvector.engine_threads and restart the engine, or add "
                 "replicas.",
                 wait_ms_, depth_, 100 * error_rate),
      pg::format("ALTER SYSTEM SET ruvector.engine_threads = %u;", client::engine_threads() + 1),
      {Remedy::pause_maintenance, Remedy::throttle_ingestion}};
}

// A build is both a command and work in the engine.
double Services::jobs(std::size_t commands) const {
  const std::size_t repairs = std::ranges::count_if(copies_, [](const auto& copy) {
    return copy.state.counter > 0 && copy.state.backlog.repairing;
  });
  return static_cast<double>(std::max(commands, repairs));
}

// The commands of roles that have no say over the table are left out. One that only sleeps would
// count, and their real load shows in the queue.
Finding Services::maintenance(Oid table_owner) const {
  std::vector<Command> counted = commands_;
  std::erase_if(counted, [&](const Command& command) {
    return !pg::call([&] { return is_member_of_role(command.role, table_owner); });
  });
  const double count = jobs(counted.size());
  return {
      {"engine", "maintenance", capacity_by_jobs(count)},
      Problem::maintenance_contention,
      pg::format("%.0f index builds, vacuums and repairs compete with searches. Run fewer at once.",
                 count),
      counted.empty() ? ""
                      : "SELECT pg_cancel_backend(" + std::to_string(counted.back().pid) + ");",
      {Remedy::pause_maintenance}};
}

std::uint64_t Services::hash() const {
  std::size_t seed = 0;
  boost::hash_combine(seed, outage_ ? -1 : rounded(queue_capacity()));
  boost::hash_combine(seed, tally_.errors);
  boost::hash_combine(seed, rounded(capacity_by_jobs(jobs(commands_.size()))));
  return seed;
}

}  // namespace ruvector::integrity
