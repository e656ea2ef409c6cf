#include <algorithm>

#include "extension/protocol/upkeep_messages.h"

#include "extension/feed/readiness.h"
#include "extension/integrity/healing.h"
#include "extension/integrity/outcomes.h"
#include "extension/integrity/regions.h"
#include "extension/integrity/standing.h"
#include "extension/pages/metapage.h"
#include "extension/tuning/calibration.h"

extern "C" {
#include <utils/timestamp.h>
}

namespace ruvector::integrity {
namespace {

// The remedy demote_tiers leaves room for searches to make their rows hot again.
constexpr double kShareAfterDemoting = 0.75;

// It takes only memory that is free, since a remedy must not harm another index.
void load(feed::CopyHandle& copy) {
  if (copy.state().counter > 0) {
    return copy.restore();
  }
  try {
    feed::make_ready(copy, pages::read_metapage(copy.index()),
                     copy.open(protocol::Purpose::preload));
  } catch (const client::EngineUnavailable& failure) {
    if (failure.cause != client::EngineUnavailable::Cause::no_memory) {
      throw;
    }
  }
}

void relink_weak_regions(Relation table, feed::CopyHandle& copy) {
  const engine::Regions regions = weak_regions(table, copy.index());
  protocol::PiecesBuffer centres;
  for (const std::vector<std::byte>& centre : regions.centres) {
    centres.add(centre);
  }
  copy.client().call(protocol::RequestRepair{copy.key(), engine::Repair::relink, centres.pieces(),
                                             static_cast<std::uint32_t>(regions.chosen)});
}

// A remedy does not ask the gate, which the very state that it is to mend may have closed.
void apply(Remedy remedy, Relation table, feed::CopyHandle& copy) {
  switch (remedy) {
    case Remedy::compact:
      copy.client().call(protocol::RequestRepair{copy.key(), engine::Repair::compact});
      break;
    case Remedy::retrain_centroids:
      copy.client().call(protocol::RequestRepair{copy.key(), engine::Repair::retrain});
      break;
    case Remedy::relink_region:
      relink_weak_regions(table, copy);
      break;
    case Remedy::demote_tiers:
      copy.client().call(protocol::ReleaseMemory{copy.key(), kShareAfterDemoting});
      break;
    case Remedy::raise_effort:
      tuning::calibrate(copy, ipc::Priority::normal);
      break;
    case Remedy::load:
      load(copy);
      break;
    case Remedy::pause_maintenance:
    case Remedy::throttle_ingestion:
      break;  // recording it changes the gate
  }
}

void undo(Remedy remedy, feed::CopyHandle& copy) {
  if (remedy == Remedy::demote_tiers) {
    copy.client().call(protocol::ReleaseMemory{copy.key(), 1});
    copy.restore();
  }
}

bool is_open(const Outcome& outcome) {
  return outcome.verdict == Outcome::Verdict::pending;
}

struct Patient {
  Relation table;
  Relation index;  // may be null
  const Sample& sample;
  double weak_below;
  bool is_normal;
  bool may_try;
};

// Leaves it to the caller to add what it has started to the outcomes.
Treatment treat(const Patient& patient, const HealingConfig& config, std::span<Outcome> outcomes) {
  std::optional<feed::CopyHandle> copy;
  if (patient.index != nullptr && client::engine_running() &&
      pages::has_readable_metapage(patient.index)) {
    copy.emplace(patient.index, pages::read_metapage(patient.index), ipc::Priority::high);
  }
  const protocol::CopyState state =
      copy && std::ranges::any_of(outcomes, is_open) ? copy->state() : protocol::CopyState{};
  const bool is_loading = state.incarnation != protocol::Incarnation::absent && state.counter == 0;
  const Condition condition{patient.sample.findings, patient.weak_below, patient.is_normal,
                            state.backlog.repairing || is_loading, patient.sample.taken_at};
  for (Outcome& outcome : outcomes) {
    const bool was_undone = outcome.undone;
    judge(outcome, config, condition, GetCurrentTimestamp());
    if (copy && outcome.undone && !was_undone) {
      undo(outcome.remedy, *copy);
    }
  }

  const bool is_judged = std::ranges::none_of(outcomes, is_open);
  if (!patient.may_try) {
    return {{}, "healing is off, or the state is normal or overridden", is_judged};
  }
  const std::int64_t now = GetCurrentTimestamp();
  const Decision decision = choose_remedy(outcomes, config, condition, now);
  if (!decision.remedy || !copy) {
    return {{},
            decision.remedy ? "the engine is not running" : decision.reason,
            is_judged && !decision.is_waiting};
  }
  apply(*decision.remedy, patient.table, *copy);
  return {Outcome{.problem = decision.finding->problem,
                  .remedy = *decision.remedy,
                  .lambda_before = decision.finding->health(),
                  .in_force = is_lasting(*decision.remedy),
                  .started_at = now},
          {},
          false};
}

}  // namespace

Treatment heal(const collections::Collection& collection, const Sample& sample, Healing when) {
  const auto [table, index] = collections::open_collection(collection);
  pg::Sql sql(pg::Sql::Rights::extension);
  // Locking the state takes a transaction id, which a healthy collection is spared.
  if (when == Healing::when_unwell && standing_of(sql, collection.id).state == State::normal &&
      !has_open_outcomes(sql, collection.id)) {
    return {};
  }
  sql.execute("SELECT ruvector.lock_state($1)", {collection.id});
  publish_gates_at_commit();
  const Standing standing = standing_of(sql, collection.id);
  const HealingConfig config = HealingConfig::parse(
      sql.execute("SELECT healing FROM ruvector.stored_integrity_state WHERE collection_id = $1",
                  {collection.id})
          .at(0)
          .text(0));
  const bool is_normal = standing.state == State::normal;
  const std::vector<Outcome> before = read_outcomes(sql, collection.id);
  std::vector<Outcome> outcomes = before;
  Treatment treatment = treat(
      {table.get(), index ? index->get() : nullptr, sample, standing.policy.weak_below(), is_normal,
       when == Healing::on_request || (config.enabled && !is_normal && !standing.is_overridden())},
      config, outcomes);
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    if (outcomes[i] != before[i]) {
      update_outcome(sql, outcomes[i]);
    }
  }
  if (treatment.started) {
    treatment.started->id = add_outcome(sql, collection.id, *treatment.started);
  }
  return treatment;
}

Treatment heal(Relation table, Relation index, const Sample& sample, const HealingConfig& config,
               Record& record) {
  const bool is_normal = record.controller.state == State::normal;
  Treatment treatment =
      treat({table, index, sample, Policy{}.weak_below(), is_normal, config.enabled && !is_normal},
            config, record.outcomes);
  if (treatment.started) {
    treatment.started->id = record.outcomes.empty() ? 1 : record.outcomes.back().id + 1;
    record.outcomes.push_back(*treatment.started);
  }
  return treatment;
}

}  // namespace ruvector::integrity
