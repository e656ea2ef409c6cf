// Healing: from the weakest edge's problem to a remedy, within limits, and judged afterwards.
#include <algorithm>

#include "engine/config/json_options.h"
#include "extension/protocol/upkeep_messages.h"

#include "extension/boundary/json.h"

#include "extension/compatibility/pgvector_limits.h"
#include "extension/feed/copy_handle.h"
#include "extension/integrity/stages.h"
#include "extension/integrity/standing.h"
#include "extension/pages/metapage.h"

namespace ruvector::integrity {
namespace {

using collections::Collection;

// Demoting aims a little above what the sampler takes for healthy.
constexpr double kWantedHeadroom = 0.25;

// In the order of docs/integrity.md, with the one that is likelier to help first. A lagging standby
// has none, since only a person can help it.
std::vector<Remedy> remedies_for(Problem problem) {
  using enum Remedy;
  switch (problem) {
    case Problem::fragmentation:
      return {compact, relink_region};
    case Problem::disconnected_region:
      return {relink_region, compact};
    case Problem::centroid_skew:
      return compatibility::pgvector_limits() ? std::vector<Remedy>{}
                                              : std::vector{retrain_centroids};
    case Problem::link_backlog:
      return {throttle_ingestion, pause_maintenance};
    case Problem::queue_congestion:
      return {pause_maintenance, throttle_ingestion};
    case Problem::memory_pressure:
      return {demote_tiers, compact};
    case Problem::maintenance_contention:
      return {pause_maintenance};
    default:
      return {};
  }
}

bool is_reversible(Remedy remedy) {
  return remedy == Remedy::pause_maintenance || remedy == Remedy::throttle_ingestion;
}

// A remedy does not ask the gate, which the very state that it is to mend may have closed. A
// reversible one needs nothing here: recording it changes the gate.
void apply(Remedy remedy, feed::CopyHandle& copy) {
  if (remedy == Remedy::demote_tiers) {
    copy.client().call(protocol::ReleaseMemory{copy.key(), 1 - kWantedHeadroom});
  } else if (!is_reversible(remedy)) {
    copy.client().call(protocol::RequestRepair{
        copy.key(), remedy == Remedy::compact         ? engine::Repair::compact
                    : remedy == Remedy::relink_region ? engine::Repair::relink
                                                      : engine::Repair::retrain});
  }
}

class Healer {
 public:
  Healer(const Collection& collection, feed::CopyHandle* copy)
      : id_(collection.id), copy_(copy), sql_(pg::Sql::Rights::extension) {
    sql_.execute("SELECT ruvector.lock_state($1)", {id_});
    config_ = HealingConfig::parse(
        value("SELECT healing FROM ruvector.stored_integrity_state WHERE collection_id = $1")
            .text(0));
    publish_gates_at_commit();
  }

  std::string run(Healing when) {
    const bool is_repairing =
        copy_ != nullptr && client::engine_running() && copy_->state().backlog.repairing;
    sql_.execute("SELECT ruvector.judge_remedies($1, $2, $3, $4)",
                 {id_, config_.min_improvement, is_repairing, config_.enabled});

    const pg::SqlRow now = value(
        "SELECT problem, explanation, state <> 'normal' FROM ruvector.stored_integrity_state"
        " WHERE collection_id = $1");
    if (now.is_null(0)) {
      return declined("nothing is weak");
    }
    if (when == Healing::when_unwell &&
        (!config_.enabled || !now.boolean(2) || standing_of(sql_, id_).is_overridden())) {
      return declined("healing is off, or the state is normal or overridden");
    }
    if (const auto limit = limit_reached()) {
      return declined(*limit);
    }
    const auto remedy = best_remedy(now.text(0));
    if (!remedy) {
      return declined("there is no remedy to try. " + now.text(1));
    }
    if (!is_reversible(*remedy)) {
      apply(*remedy, *copy_);
    }
    return sql_
        .execute("SELECT ruvector.record_remedy($1, $2, $3)",
                 {id_, name_of(*remedy), is_reversible(*remedy)})
        .front()
        .text(0);
  }

 private:
  pg::SqlRow value(const std::string& statement) { return sql_.execute(statement, {id_}).at(0); }

  static std::string declined(const std::string& reason) {
    return pg::json_text({{"applied", false}, {"reason", reason}});
  }

  std::optional<std::string> limit_reached() {
    const std::string statement =
        "SELECT count(*) FILTER (WHERE success IS NULL),"
        " count(*) FILTER (WHERE started_at > clock_timestamp() - make_interval(secs => $2)),"
        " count(*) FILTER (WHERE started_at > clock_timestamp() - interval '1 hour')"
        " FROM ruvector.stored_healing_outcomes WHERE collection_id = $1";
    const pg::SqlRow past = sql_.execute(statement, {id_, config_.cooldown_secs}).front();
    if (past.integer(0) > 0) {
      return "the last remedy is still at work";
    }
    if (past.integer(1) > 0) {
      return "the last remedy was less than cooldown_secs ago";
    }
    return past.integer(2) >= config_.max_attempts_per_hour
               ? std::optional<std::string>("max_attempts_per_hour is reached")
               : std::nullopt;
  }

  // The remedy with the best record on this problem, or of equals the first. A record is the share
  // of its tries that worked, counting one more success and one more failure, so an untried one has
  // 1/2.
  std::optional<Remedy> best_remedy(const std::string& problem) {
    std::optional<Remedy> best;
    double best_record = 0;
    for (const Remedy remedy : remedies_for(parse<Problem>(problem))) {
      const pg::SqlRow record =
          sql_.execute(
                  "SELECT ((count(*) FILTER (WHERE success) + 1.0) / (count(*) + 2))::float8,"
                  " coalesce(bool_or(in_force), false) FROM ruvector.stored_healing_outcomes"
                  " WHERE collection_id = $1 AND problem = $2 AND remedy = $3",
                  {id_, problem, name_of(remedy)})
              .front();
      if (record.real(0) > best_record && !record.boolean(1) && copy_ != nullptr &&
          std::count(config_.remedies.begin(), config_.remedies.end(), remedy) > 0) {
        best = remedy;
        best_record = record.real(0);
      }
    }
    return best;
  }

  std::int32_t id_;
  feed::CopyHandle* copy_;  // null if the collection has no index
  pg::Sql sql_;
  HealingConfig config_;
};

}  // namespace

HealingConfig HealingConfig::parse(const std::string& json) {
  HealingConfig config;
  engine::JsonOptions options(json, "healing");
  options.read("enabled", config.enabled);
  options.read("cooldown_secs", config.cooldown_secs, 0, 1e8);
  options.read("max_attempts_per_hour", config.max_attempts_per_hour, 0, 1e6);
  options.read("min_improvement", config.min_improvement, 0, 100);
  const auto& all = Names<Remedy>::kAll;
  for (const std::string& name :
       options.strings("remedies").value_or(std::vector<std::string>(all.begin(), all.end()))) {
    config.remedies.push_back(integrity::parse<Remedy>(name));
  }
  options.finish();
  return config;
}

std::string heal(const Collection& collection, Healing when) {
  const auto [table, index] = collections::open_collection(collection);
  if (!index) {
    return Healer(collection, nullptr).run(when);
  }
  feed::CopyHandle copy(index->get(), pages::read_metapage(index->get()), ipc::Priority::high);
  return Healer(collection, &copy).run(when);
}

}  // namespace ruvector::integrity
