// The edges between the services that a collection depends on.
#include <array>
#include <chrono>

#include "extension/boundary/sql.h"
#include "extension/control/shared_state.h"
#include "extension/feed/copy_handle.h"
#include "extension/index/method.h"
#include "extension/integrity/sample.h"
#include "extension/pages/metapage.h"

namespace ruvector::integrity {
namespace {

using Clock = std::chrono::steady_clock;

// Up to these, a service is healthy. Lower limits would hold back risky work sooner, and put a
// server under stress that is merely busy. docs/integrity.md lists them.
constexpr double kHealthyWaitMs = 25;
constexpr double kHealthyDepth = 48;
constexpr double kHealthyBacklogMs = 500;
constexpr double kHealthyBacklogRows = 5000;
constexpr double kHealthyHeadroom = 0.2;
constexpr double kHealthySkew = 1.5;
constexpr double kHealthyLagSeconds = 2;
constexpr double kHealthyLagBytes = 256e6;
// So that one error among few requests is not a high rate.
constexpr double kFewestRequests = 100;
// The queue's capacity below which a sample makes no searches. It is the default threshold of
// stress.
constexpr double kLeastQueueToSearch = 0.8;

Tally present_tally() {
  control::SharedState& shared = control::shared_state();
  const ipc::Traffic traffic = ipc::traffic(shared.region());
  return {static_cast<std::int64_t>(shared.engine.search_latency.count()),
          static_cast<std::int64_t>(shared.overdue_requests + traffic.queue_full)};
}

// Times a few requests that do nothing, and takes the median, so that one slow search ahead of them
// does not count.
Finding sample_queue(feed::CopyHandle& copy, const Tally& before, const Tally& now) {
  std::array<double, 5> waits{};
  std::array<double, 5> depths{};
  for (std::size_t i = 0; i < waits.size(); ++i) {
    depths[i] = static_cast<double>(ipc::traffic(control::shared_state().region()).queue_depth);
    const auto start = Clock::now();
    copy.state();
    waits[i] = std::chrono::duration<double, std::milli>(Clock::now() - start).count();
  }
  std::sort(waits.begin(), waits.end());
  std::sort(depths.begin(), depths.end());
  // The counters start again with the server.
  const auto errors = static_cast<double>(std::max<std::int64_t>(now.errors - before.errors, 0));
  const auto served =
      static_cast<double>(std::max<std::int64_t>(now.requests - before.requests, 0));
  const double error_rate = errors / (errors + served + kFewestRequests);
  return {{"gateway", "engine",
           std::min(capacity_under(waits[2], kHealthyWaitMs),
                    capacity_under(depths[2], kHealthyDepth)) *
               (1 - error_rate)},
          Problem::queue_congestion,
          pg::format("A request waits %.0f ms for the engine, behind %.0f others, and %.0f%% fail. "
                     "If that lasts, raise ruvector.engine_threads or add replicas.",
                     waits[2], depths[2], 100 * error_rate)};
}

Finding sample_memory(bool was_refused) {
  const engine::Budget& budget = control::shared_state().engine.budget;
  const double used = static_cast<double>(budget.used()) / static_cast<double>(budget.limit() + 1);
  return {{"engine", "memory", was_refused ? 0 : (1 - used) / kHealthyHeadroom},
          Problem::memory_pressure,
          was_refused ? "The engine cannot hold the index. Raise ruvector.engine_memory_mb."
                      : pg::format("The engine uses %.0f%% of its memory. If demoting vectors does "
                                   "not help, raise ruvector.engine_memory_mb.",
                                   100 * used)};
}

Finding sample_linker(const engine::Backlog& backlog) {
  const double age_ms = static_cast<double>(backlog.age_us) / 1000;
  const auto rows = static_cast<double>(backlog.pending());
  return {{"engine", "linker",
           std::min(capacity_under(age_ms, kHealthyBacklogMs),
                    capacity_under(rows, kHealthyBacklogRows))},
          Problem::link_backlog,
          pg::format("%.0f rows wait to be linked, the oldest for %.0f ms, and every search has to "
                     "scan them.",
                     rows, age_ms)};
}

// Autovacuum is left out, since it paces itself. So are the commands of roles that have no say over
// the table: one that only sleeps would count, and their real load shows in the queue.
Finding sample_maintenance(Relation table, std::span<const protocol::IndexSummary> copies) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const std::int64_t commands =
      sql.query(
             "SELECT count(*) FROM pg_stat_activity"
             " WHERE backend_type = 'client backend' AND pg_has_role(usesysid, $1, 'MEMBER')"
             " AND pid IN (SELECT pid FROM pg_stat_progress_create_index"
             " UNION SELECT pid FROM pg_stat_progress_cluster"
             " UNION SELECT pid FROM pg_stat_progress_vacuum)",
             {table->rd_rel->relowner})
          .front()
          .integer(0);
  const auto repairs = std::count_if(copies.begin(), copies.end(),
                                     [](const auto& copy) { return copy.state.backlog.repairing; });
  // A build is both a command and work in the engine.
  const auto jobs = static_cast<double>(std::max<std::int64_t>(commands, repairs));
  return {
      {"engine", "maintenance",
       capacity_under(jobs, std::max(client::engine_threads() / 2.0, 1.0))},
      Problem::maintenance_contention,
      pg::format("%.0f index builds, vacuums and repairs compete with searches. Run fewer at once.",
                 jobs)};
}

void sample_index(Relation table, Relation index, const Tally& before, Loading loading,
                  Sample& sample) {
  const pages::Metapage meta = pages::read_metapage(index);
  // At a search's priority, so that the wait in the queue is the one that searches have.
  feed::CopyHandle copy(index, meta, ipc::Priority::high);
  bool was_refused = false;
  try {
    sample.findings.push_back(sample_queue(copy, before, sample.tally));
    try {
      loading == Loading::load ? copy.catch_up(meta.counter, copy.state())
                               : copy.try_catch_up(meta.counter, copy.state());
    } catch (const client::EngineUnavailable& failure) {
      if (failure.cause != client::EngineUnavailable::Cause::no_memory) {
        throw;
      }
      was_refused = true;
    }
    const protocol::IndexSummary summary = copy.summary();
    sample.findings.push_back(sample_maintenance(table, feed::loaded_copies(0)));
    sample.findings.push_back(sample_memory(was_refused));
    sample.findings.push_back(sample_linker(summary.state.backlog));
    if (index::method_of(index).vectors->has_centroids) {
      sample.findings.push_back(
          {{"engine", "centroids", capacity_under(summary.statistics.skew, kHealthySkew)},
           Problem::centroid_skew,
           pg::format("The lists have grown uneven, and a search scans %.1f times the rows that it "
                      "would after a retraining.",
                      summary.statistics.skew)});
    }
    // Searches for the sampled rows would add to a long queue, and would each have to scan a large
    // backlog.
    const bool may_search =
        summary.state.counter > 0 && sample.findings.front().edge.capacity > kLeastQueueToSearch &&
        static_cast<double>(summary.state.backlog.pending()) <= kHealthyBacklogRows;
    sample_regions(table, index, summary.statistics.fragmentation, may_search, sample.findings);
  } catch (const client::EngineUnavailable& failure) {
    sample.findings = {{{"gateway", "engine", 0},
                        Problem::queue_congestion,
                        "Searches are not being served: " + failure.message + ". " + failure.hint}};
  }
}

// With no index, searches scan the table, which cannot come back short or stale.
Finding sample_table(Oid table) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const pg::SqlRow row =
      sql.query("SELECT pg_stat_get_live_tuples($1), pg_stat_get_dead_tuples($1)", {table}).front();
  const auto dead = static_cast<double>(row.integer(1));
  // It is healthy until two thirds of its rows are dead. The 10,000 on top keep a small table so.
  return {{"gateway", "table", capacity_under(dead, 2 * static_cast<double>(row.integer(0)) + 1e4)},
          Problem::fragmentation,
          pg::format("A search scans %.0f dead rows. VACUUM the table.", dead)};
}

void sample_standbys(std::vector<Finding>& findings) {
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& standby :
       sql.query("SELECT name, lag_seconds, lag_bytes FROM ruvector.standby_lags")) {
    findings.push_back(
        {{"gateway", "standby " + standby.text(0),
          std::min(capacity_under(standby.real(1), kHealthyLagSeconds),
                   capacity_under(standby.real(2), kHealthyLagBytes))},
         Problem::replication_lag,
         pg::format("Standby %s is %.0f s and %.0f kB behind. On it, resume replay with "
                    "pg_wal_replay_resume() if that is paused, or end the queries that hold it up.",
                    standby.text(0).c_str(), standby.real(1), standby.real(2) / 1000)});
  }
}

}  // namespace

Sample take_sample(const collections::Collection& collection, const Tally& before,
                   Loading loading) {
  Sample sample{{}, present_tally()};
  const auto [table, index] = collections::open_collection(collection);
  if (index) {
    sample_index(table.get(), index->get(), before, loading, sample);
  } else {
    sample.findings.push_back(sample_table(collection.table));
  }
  sample_standbys(sample.findings);
  for (Finding& finding : sample.findings) {
    finding.edge.capacity = std::clamp(finding.edge.capacity, kLeastCapacity, 1.0);
  }
  return sample;
}

}  // namespace ruvector::integrity
