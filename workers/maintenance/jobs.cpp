#include <algorithm>
#include <map>

#include <boost/container_hash/hash.hpp>

#include "extension/boundary/open_relation.h"
#include "extension/boundary/sql.h"
#include "extension/collections/names.h"
#include "extension/control/notebook.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"
#include "extension/feed/save.h"
#include "extension/gate/gate.h"
#include "extension/index/method.h"
#include "extension/learning/start_training.h"
#include "extension/maintenance/repair.h"
#include "extension/maintenance/settings.h"
#include "extension/maintenance/tiers.h"
#include "extension/pages/directory.h"
#include "extension/pages/metapage.h"
#include "extension/tuning/calibration.h"
#include "extension/tuning/trials.h"
#include "workers/maintenance/jobs.h"
#include "workers/visits/visits.h"

extern "C" {
#include <access/xlog.h>
#include <utils/snapmgr.h>
#include <utils/timestamp.h>
}

namespace ruvector::workers {
namespace {

using integrity::Operation;
using maintenance::settings;

// More queries give a steadier recall_estimate, and each costs an exact search in every cycle.
constexpr std::uint32_t kRecallQueries = 50;
// Every search of the pages reads the rows that came after the last save. So many cost about as
// much as its walk.
constexpr std::uint64_t kMostUnsaved = 1000;
// Links are saved before checkpoint_interval is up if this many have changed, and at least a
// quarter of the rows. Fewer would write more WAL, and leave less to link again after a crash.
constexpr std::uint64_t kManyChanges = 10'000;

// An index that this worker looks after, as it was when the visit listed it.
struct ListedIndex {
  Oid oid;
  Oid table;
  std::string name;
  bool was_in_use;
  double cycles_waited;
  std::optional<protocol::IndexSummary> copy;
  std::uint64_t activity;  // a hash of its options and its table's statistics
  bool has_statistics;

  control::Heading heading() const { return {control::Topic::index_upkeep, oid}; }

  // Changes if a cycle could find anything new.
  std::uint64_t causes() const {
    std::size_t seed = activity;
    boost::hash_combine(seed, settings().enable_stats);
    boost::hash_combine(seed,
                        settings().enable_compaction && (needs_compaction() || needs_retraining()));
    if (copy) {
      for (const std::uint64_t count : {static_cast<std::uint64_t>(copy->state.incarnation),
                                        copy->state.counter, copy->statistics.link_changes,
                                        copy->statistics.tier_rows[0], copy->tuning.calibrations}) {
        boost::hash_combine(seed, count);
      }
    }
    return seed;
  }

  bool needs_compaction() const {
    return copy && copy->statistics.fragmentation > settings().compaction_threshold;
  }
  bool needs_retraining() const { return copy && maintenance::needs_retraining(copy->statistics); }

  // The neediest indexes come first in a cycle. Waiting raises the need without bound, so that no
  // index starves.
  double need() const {
    // Needing a repair counts as having waited this many cycles, or up to twice that by
    // fragmentation. More would put off the statistics of sound indexes for longer.
    constexpr double kCyclesForRepair = 10;
    const bool needs_repair =
        settings().enable_compaction && (needs_compaction() || needs_retraining());
    return cycles_waited +
           (needs_repair ? kCyclesForRepair * (1 + copy->statistics.fragmentation) : 0);
  }
};

std::vector<ListedIndex> list_indexes() {
  std::vector<ListedIndex> indexes;
  try_step("the list of indexes", [&] {
    // By file, since an index can get a new OID and keep its file.
    std::map<Oid, protocol::IndexSummary> copies;
    for (const protocol::IndexSummary& copy : feed::loaded_copies(MyDatabaseId)) {
      copies.emplace(copy.key.file_number, copy);
    }
    // An index that was never visited counts as having waited five to six cycles, in random order.
    pg::Sql sql(pg::Sql::Rights::extension);
    for (const pg::SqlRow& row : sql.query(
             "SELECT v.index_oid, v.table_oid, c.relfilenode, v.index_oid::regclass,"
             " coalesce(m.in_use, true),"
             " coalesce(extract(epoch FROM now() - m.updated_at) / $1, 5 + random())::float8,"
             " hashtextextended(concat_ws(' ', c.relfilenode, c.reloptions,"
             " pg_stat_get_tuples_inserted(v.table_oid),"
             " pg_stat_get_tuples_updated(v.table_oid)) COLLATE \"C\", 0), m.index_oid IS NULL"
             " FROM " +
                 std::string(index::kAllIndexes) +
                 " v JOIN pg_class c ON c.oid = v.index_oid"
                 " JOIN pg_index i ON i.indexrelid = v.index_oid"
                 " LEFT JOIN ruvector.stored_index_stats m USING (index_oid)"
                 " WHERE i.indisvalid AND c.relpersistence <> 't'",
             {control::settings().maintenance_interval_secs})) {
      const auto copy = copies.find(static_cast<Oid>(row.integer(2)));
      indexes.push_back({static_cast<Oid>(row.integer(0)), static_cast<Oid>(row.integer(1)),
                         "index " + row.text(3), row.boolean(4), row.real(5),
                         copy == copies.end() ? std::nullopt : std::optional(copy->second),
                         static_cast<std::uint64_t>(row.integer(6)), !row.boolean(7)});
    }
  });
  return indexes;
}

void with_index(const ListedIndex& listed,
                const std::function<void(Relation, feed::CopyHandle&)>& work) {
  try_step(listed.name, listed.table, listed.oid, [&](Relation /*table*/, Relation index) {
    feed::CopyHandle copy(index, pages::read_metapage(index), ipc::Priority::low);
    // The work reads no table and can take long, so it must not keep VACUUM from removing rows.
    pg::call([] {
      PopActiveSnapshot();
      InvalidateCatalogSnapshot();
    });
    work(index, copy);
    pg::call([] { PushActiveSnapshot(GetTransactionSnapshot()); });
  });
}

void feed_changes(Relation index, feed::CopyHandle& copy) {
  copy.try_catch_up(pages::read_metapage(index).counter, copy.state());
}

void preload(Relation index, feed::CopyHandle& copy) {
  copy.catch_up(pages::read_metapage(index).counter, copy.state(), protocol::Purpose::preload);
}

// For an index that the engine does not hold. If it has room, it links and saves by itself.
void renew_saved_links(Relation index, feed::CopyHandle& copy) {
  const pages::Metapage meta = pages::read_metapage(index);
  const auto directory = pages::Directory::read(index);
  if (!engine::has_vectors(meta.spec) || pages::is_quick_to_scan(meta) ||
      (directory && meta.counter <= directory->coverage().as_of + kMostUnsaved)) {
    return;
  }
  try {
    preload(index, copy);
  } catch (const client::EngineUnavailable& failure) {
    if (failure.cause == client::EngineUnavailable::Cause::no_memory) {
      feed::link_privately(index);
    }
  }
}

double measure_recall(Relation index) {
  tuning::RecallTally tally;
  tuning::Trials(index, {.queries = kRecallQueries, .priority = ipc::Priority::low}).measure(tally);
  return tally.mean();
}

void look_after(ListedIndex listed) {
  std::optional<double> recall;
  bool is_done = false;  // and not put off by a lock, the gate or a failure
  if (listed.copy) {
    with_index(listed, [&](Relation index, feed::CopyHandle& copy) {
      feed_changes(index, copy);
      listed.copy = copy.summary();
      const bool retrain = listed.needs_retraining();
      const bool needs_repair =
          settings().enable_compaction && (retrain || listed.needs_compaction());
      if (needs_repair &&
          gate::may_run_now(listed.table, retrain ? Operation::rewire : Operation::compaction)) {
        maintenance::repair(copy, retrain ? engine::Repair::retrain : engine::Repair::compact);
      }
      const bool is_paused = gate::published_gate(listed.table).pauses_maintenance;
      if (settings().enable_stats && !RecoveryInProgress() && !is_paused) {
        recall = measure_recall(index);
      }
      is_done = !needs_repair && !is_paused;
    });
  } else if (!RecoveryInProgress()) {
    with_index(listed, [&](Relation index, feed::CopyHandle& copy) {
      renew_saved_links(index, copy);
      is_done = client::engine_running();
    });
  }
  control::write_mark(listed.heading(), {is_done ? listed.causes() : 0, 0, 0});
  // The visit is recorded even after a failure, or the index would come first again in every cycle.
  if (!RecoveryInProgress()) {
    try_step(listed.name, [&] {
      pg::Sql(pg::Sql::Rights::extension)
          .execute(
              "INSERT INTO ruvector.stored_index_stats AS s VALUES ($1, $2, $3, clock_timestamp())"
              " ON CONFLICT (index_oid) DO UPDATE SET in_use = $3, updated_at = clock_timestamp(),"
              " recall_estimate = coalesce($2, s.recall_estimate)",
              {listed.oid, recall,
               listed.copy.has_value() || (listed.was_in_use && !client::engine_running())});
    });
  }
}

// Whether the last cycle's outcome still holds, which it then notes.
bool confirm(const ListedIndex& listed) {
  const bool holds = listed.has_statistics && listed.was_in_use == listed.copy.has_value() &&
                     control::read_mark(listed.heading()).causes == listed.causes();
  if (holds) {
    control::write_mark(listed.heading(), {listed.causes(), 0, GetCurrentTimestamp()});
  }
  return holds;
}

void run_cycle(std::vector<ListedIndex> indexes) {
  bool may_pass_over = false;
  try_step("the list of indexes", [&] { may_pass_over = control::views_show_marks(); });
  if (may_pass_over) {
    std::erase_if(indexes, confirm);
  }
  std::sort(indexes.begin(), indexes.end(),
            [](const ListedIndex& a, const ListedIndex& b) { return a.need() > b.need(); });
  indexes.resize(std::min<std::size_t>(indexes.size(), settings().max_indexes_per_cycle));
  std::for_each(indexes.begin(), indexes.end(), look_after);
  if (RecoveryInProgress()) {
    return;
  }
  try_step("the statistics of dropped indexes", [] {
    pg::Sql(pg::Sql::Rights::extension)
        .execute(
            "DELETE FROM ruvector.stored_index_stats"
            " WHERE NOT EXISTS (SELECT FROM pg_index WHERE indexrelid = index_oid)");
  });
  for (const collections::Collection& collection : collections_to_visit()) {
    // REASSIGN OWNED and a role's renaming fire no event trigger.
    try_step(collection, [&] { collections::note_owner(collection.table); });
    try_step(collection, [&] { learning::maintain(collection); });
  }
}

}  // namespace

bool is_save_due(const protocol::IndexSummary& copy) {
  const std::uint64_t changes = copy.unsaved_link_changes;
  const bool is_settled = !copy.state.backlog.busy();
  return !copy.key.is_temporary() &&
         ((changes > 0 &&
           copy.since_save_ms >= settings().checkpoint_interval * std::uint64_t{1000}) ||
          (is_settled &&
           (copy.lacks_directory || changes >= std::max(kManyChanges, copy.statistics.rows / 4))));
}

bool is_restoring_due(const protocol::IndexSummary& copy) {
  return copy.can_be_restored && !copy.key.is_temporary();
}

bool is_calibration_due(const protocol::IndexSummary& copy) {
  return copy.tuning.need != protocol::CalibrationNeed::none && !copy.tuning.is_resting &&
         !copy.key.is_temporary();
}

void run_maintenance(std::uint32_t jobs) {
  std::vector<ListedIndex> indexes = list_indexes();
  // Those that were used last get what room there is.
  std::ranges::stable_sort(indexes, {}, [](const ListedIndex& listed) {
    return listed.copy ? listed.copy->idle_ms : 0;
  });
  for (const ListedIndex& listed : indexes) {
    if ((jobs & kPreload) != 0 && listed.was_in_use && !listed.copy) {
      with_index(listed, preload);
    }
    if ((jobs & kSaveLinks) != 0 && listed.copy && is_save_due(*listed.copy)) {
      with_index(listed, [](Relation, feed::CopyHandle& copy) { feed::save_links(copy); });
    }
    if ((jobs & (kRestore | kCycle)) != 0 && listed.copy && is_restoring_due(*listed.copy)) {
      with_index(listed, [](Relation, feed::CopyHandle& copy) { copy.restore(); });
    }
    if ((jobs & (kCalibrate | kCycle)) != 0 && listed.copy && is_calibration_due(*listed.copy) &&
        !gate::published_gate(listed.table).pauses_maintenance) {
      with_index(listed, [](Relation index, feed::CopyHandle& copy) {
        feed_changes(index, copy);
        tuning::calibrate(copy, ipc::Priority::low);
      });
    }
  }
  if ((jobs & kCycle) != 0) {
    run_cycle((jobs & kPreload) != 0 ? list_indexes() : indexes);
  }
  for (const auto& collection :
       (jobs & kTiers) != 0 ? collections_to_visit() : std::vector<collections::Collection>{}) {
    try_step(collection, [&] { maintenance::demote_idle(collection); });
  }
}

}  // namespace ruvector::workers
