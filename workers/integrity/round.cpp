#include <map>
#include <set>

#include <boost/container_hash/hash.hpp>

#include "extension/boundary/sql.h"
#include "extension/control/notebook.h"
#include "extension/control/shared_state.h"
#include "extension/hybrid/counts.h"
#include "extension/index/method.h"
#include "extension/integrity/healing.h"
#include "extension/integrity/settings.h"
#include "extension/integrity/stages.h"
#include "extension/integrity/vitals.h"
#include "extension/maintenance/settings.h"
#include "extension/scope/registry.h"
#include "extension/tenants/health.h"
#include "extension/tenants/levels.h"
#include "extension/tenants/tables.h"
#include "workers/integrity/round.h"
#include "workers/visits/visits.h"

extern "C" {
#include <access/transam.h>
#include <access/xlog.h>
#include <utils/timestamp.h>
}

namespace ruvector::workers {
namespace {

using collections::Collection;
using control::Topic;
using integrity::Remedy;
using integrity::Sample;
using integrity::Sampling;

const std::string kIndexes =
    "SELECT v.index_oid, v.table_oid, v.index_oid::regclass, c.relfilenode,"
    " coalesce(v.index_oid = min(v.index_oid) FILTER (WHERE v.is_whole)"
    " OVER (PARTITION BY v.table_oid, v.column_name, v.distance_metric)"
    " AND (v.table_oid, v.column_name::text COLLATE \"C\", v.distance_metric COLLATE \"C\") IN"
    " (SELECT table_oid::oid, column_name, distance_metric FROM ruvector.stored_collections), false),"
    " hashtextextended(concat_ws(' ', v.index_oid, c.relfilenode, c.relowner, c.reloptions,"
    " pg_stat_get_tuples_inserted(v.table_oid), pg_stat_get_dead_tuples(v.table_oid),"
    " pg_stat_get_tuples_updated(v.table_oid), pg_conf_load_time(),"
    " (SELECT string_agg(setconfig::text, '') FROM pg_db_role_setting)) COLLATE \"C\", 0)"
    " FROM " +
    std::string(index::kAllIndexes) +
    " v JOIN pg_class c ON c.oid = v.index_oid"
    " JOIN pg_index i ON i.indexrelid = v.index_oid WHERE i.indisvalid AND c.relpersistence <> 't'";

// The second hash has what anyone but the worker may have done to the state.
constexpr const char* kCollections =
    "SELECT c.id, pg_stat_get_dead_tuples(c.table_oid),"
    " hashtextextended(concat_ws(' ', c.created_at, p.policy, s.healing, s.state, s.problem,"
    " round(s.lambda_cut * 20), s.overridden_at, s.override_state, s.override_until <= now(),"
    " current_setting('ruvector.compute_lambda2')) COLLATE \"C\", 0)"
    " FROM ruvector.stored_collections c"
    " LEFT JOIN ruvector.stored_integrity_state s ON s.collection_id = c.id"
    " LEFT JOIN ruvector.stored_integrity_policies p ON p.collection_id = c.id AND p.is_active";

struct ListedIndex {
  Oid oid;
  Oid table;
  std::string name;
  bool is_registered;
  std::uint64_t causes;
};

struct CollectionHashes {
  std::uint64_t dead_rows;
  std::uint64_t state;
};

std::uint64_t combined(std::initializer_list<std::uint64_t> hashes) {
  return boost::hash_range(hashes.begin(), hashes.end());
}

// Whether nothing has changed since the last look, which it then notes as still holding.
bool confirm(control::Heading heading, const control::Mark& last, std::uint64_t causes) {
  if (last.causes == causes) {
    control::write_mark(heading, {last.causes, last.outcome, GetCurrentTimestamp()});
  }
  return last.causes == causes;
}

// Nobody has asked for a gate on such a table, so no remedy holds its work back.
integrity::HealingConfig healing_for_tables() {
  integrity::HealingConfig config;
  config.remedies = {Remedy::raise_effort, Remedy::load};
  if (maintenance::settings().enable_compaction) {
    config.remedies.insert(config.remedies.end(),
                           {Remedy::compact, Remedy::relink_region, Remedy::retrain_centroids});
  }
  return config;
}

class Round {
 public:
  explicit Round(XLogRecPtr end_of_others_wal) : end_of_others_wal_(end_of_others_wal) {}

  void run() {
    bool is_listed = false;
    try_step("the list of indexes", [&] {
      hybrid::forget_dropped_tables();
      list();
      is_listed = true;
    });
    if (!is_listed) {
      return;
    }
    forget_the_dropped();
    // A standby has the primary's states, and applies their gates.
    for (const ListedIndex& index : indexes_) {
      if (!index.is_registered || RecoveryInProgress()) {
        watch(index);
      }
    }
    for (const Collection& collection : collections_) {
      if (!RecoveryInProgress()) {
        watch(collection);
      }
    }
    watch_tenants();
  }

 private:
  void list() {
    collections_ = collections::all_collections();
    may_pass_over_collections_ = control::views_show_marks();
    pg::Sql sql(pg::Sql::Rights::extension);
    for (const pg::SqlRow& row : sql.query(kCollections)) {
      collection_hashes_[static_cast<std::int32_t>(row.integer(0))] = {
          static_cast<std::uint64_t>(row.integer(1)), static_cast<std::uint64_t>(row.integer(2))};
    }
    const std::vector<pg::SqlRow> indexes = sql.query(kIndexes);
    if (indexes.empty() && collections_.empty()) {
      return;
    }
    const integrity::Services& services = services_.emplace();
    standbys_hash_ = standbys_.emplace(end_of_others_wal_).hash();
    const std::uint64_t services_hash = services.hash();
    std::map<Oid, std::uint64_t> copy_hashes;  // by file
    for (const protocol::IndexSummary& copy : services.copies()) {
      if (copy.key.database == MyDatabaseId) {
        copy_hashes[copy.key.file_number] += integrity::hash_of(copy);
      }
    }
    for (const pg::SqlRow& row : indexes) {
      const ListedIndex& index = indexes_.emplace_back(
          ListedIndex{static_cast<Oid>(row.integer(0)), static_cast<Oid>(row.integer(1)),
                      "index " + row.text(2), row.boolean(4),
                      combined({static_cast<std::uint64_t>(row.integer(5)), services_hash,
                                copy_hashes[static_cast<Oid>(row.integer(3))]})});
      table_hashes_[index.table] += index.causes;
    }
  }

  void watch_tenants() const {
    std::set<Oid> with_tenants;
    try_step("the tenants' isolation levels", [&] {
      if (!indexes_.empty() && scope::has_registry()) {
        tenants::visit_tenant_indexes([&](Relation index) { with_tenants.insert(index->rd_id); });
      }
      if (!with_tenants.empty()) {
        tenants::send_levels();
      }
    });
    for (const ListedIndex& listed : indexes_) {
      if (with_tenants.contains(listed.oid)) {
        try_step("the tenants of " + listed.name, listed.table, listed.oid,
                 [&](Relation table, Relation index) {
                   tenants::watch_tenants(table, index, listed.causes);
                 });
      }
    }
  }

  void forget_the_dropped() const {
    std::set<Oid> oids;
    for (const ListedIndex& index : indexes_) {
      oids.insert(index.oid);
    }
    control::erase_entries([&](Oid database, control::Heading heading) {
      return database == MyDatabaseId && heading.topic != Topic::hybrid_searches &&
             (heading.topic == Topic::collection_health
                  ? !collection_hashes_.contains(static_cast<std::int32_t>(heading.id))
                  : !oids.contains(heading.id));
    });
  }

  void watch(const ListedIndex& listed) {
    const control::Heading heading{Topic::index_health, listed.oid};
    if (confirm(heading, control::read_mark(heading), listed.causes)) {
      return;
    }
    try_step(listed.name, listed.table, listed.oid, [&](Relation table, Relation index) {
      integrity::Record record = integrity::read_record(index);
      const Sample sample = sample_index(table, index, *services_, Sampling::routine, record);
      const bool is_at_rest = record.observe(sample.findings, sample.taken_at);
      integrity::HealingConfig config = healing_for_tables();
      config.enabled = !listed.is_registered;
      const bool is_settled = heal(table, index, sample, config, record).is_settled;
      write_record(index, record);
      control::write_mark(heading, {sample.is_final && is_at_rest && is_settled ? listed.causes : 0,
                                    0, sample.taken_at});
    });
  }

  void watch(const Collection& collection) {
    const control::Heading heading{Topic::collection_health, static_cast<Oid>(collection.id)};
    const control::Mark last =
        may_pass_over_collections_ ? control::read_mark(heading) : control::Mark{};
    const CollectionHashes hashes = collection_hashes_[collection.id];
    const std::uint64_t causes =
        combined({table_hashes_[collection.table], standbys_hash_, hashes.dead_rows, hashes.state});
    if (confirm(heading, last, causes)) {
      return;
    }
    std::optional<Sample> sample;
    try_step(collection, [&] {
      sample = sample_collection(collection, *services_, *standbys_, Sampling::routine, true);
    });
    if (!sample) {
      return;
    }
    const std::uint64_t outcome = combined({sample->hash(), hashes.state});
    if (outcome == last.outcome || store(collection, *sample)) {
      control::write_mark(heading, {sample->is_final ? causes : 0, outcome, sample->taken_at});
    } else {
      control::write_mark(heading, {0, 0, last.confirmed_at});
    }
  }

  // Returns whether storing the same again would change nothing.
  static bool store(const Collection& collection, const Sample& sample) {
    // It passes over a state that is locked, since waiting for one owner's transaction would hold
    // up every other collection.
    bool is_stored = false;
    try_step(collection, [&] {
      if (!integrity::state_is_locked(collection)) {
        store_sample(collection, sample);
        integrity::compute(collection, integrity::settings().integrity_compute_interval_secs);
        is_stored = true;
      }
    });
    if (!is_stored) {
      return false;
    }
    bool is_settled = false;
    try_step(collection, [&] { integrity::control(collection); });
    try_step(collection, [&] {
      is_settled = heal(collection, sample, integrity::Healing::when_unwell).is_settled &&
                   integrity::is_at_rest(collection);
    });
    return is_settled;
  }

  XLogRecPtr end_of_others_wal_;
  // Both if there is anything to watch.
  std::optional<integrity::Services> services_;
  std::optional<integrity::Standbys> standbys_;
  std::uint64_t standbys_hash_ = 0;
  std::vector<ListedIndex> indexes_;
  std::map<Oid, std::uint64_t> table_hashes_;  // of their indexes
  std::vector<Collection> collections_;
  std::map<std::int32_t, CollectionHashes> collection_hashes_;
  bool may_pass_over_collections_ = false;
};

}  // namespace

// A standby that lacks only the worker's own commits is not behind. Otherwise storing its lag would
// keep a delayed standby behind for ever.
void make_round() {
  control::VisitBoard& board = control::shared_state().visits;
  const auto next_id = [] { return pg::call(ReadNextFullTransactionId).value; };
  if (!RecoveryInProgress() && next_id() != board.next_id_after_visit) {
    board.end_of_others_wal = pg::call([] { return GetFlushRecPtr(nullptr); });
  }
  Round(board.end_of_others_wal).run();
  board.next_id_after_visit = next_id();
}

}  // namespace ruvector::workers
