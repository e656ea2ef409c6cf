#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "extension/integrity/report.h"

#include "extension/control/shared_state.h"
#include "extension/integrity/standing.h"
#include "extension/scope/registry.h"

extern "C" {
#include <access/xact.h>
#include <access/xlog.h>
#include <catalog/namespace.h>
#include <catalog/pg_namespace.h>
#include <utils/snapmgr.h>
#include <utils/timestamp.h>
}

namespace ruvector::integrity {
namespace {

// For the remedy throttle_ingestion. It is the default slowdown of the critical state. More would
// drain a backlog sooner, at the writers' cost.
constexpr double kIngestionSlowdown = 4;
const std::string kStandings =
    "SELECT table_oid, policy, state, changed_at, override_state, overridden_at, override_until,"
    " throttles_ingestion, pauses_maintenance, graph FROM ruvector.standings"
    " LEFT JOIN (SELECT collection_id, graph FROM ruvector.stored_integrity_state"
    " WHERE state <> 'normal') AS unwell USING (collection_id)";

bool wants_publishing = false;

Standing standing_in(const pg::SqlRow& row) {
  const auto time = [&](int column, std::int64_t otherwise) {
    return row.is_null(column) ? otherwise : row.integer(column);
  };
  Standing standing{static_cast<Oid>(row.integer(0)),
                    Policy::parse(row.text(1)),
                    parse<State>(row.text(2)),
                    time(3, 0),
                    row.is_null(4) ? std::nullopt : std::optional(parse<State>(row.text(4))),
                    time(5, 0),
                    time(6, DT_NOEND),
                    row.boolean(7),
                    row.boolean(8),
                    {}};
  if (!row.is_null(9)) {
    standing.problems = problems_in(findings_in(pg::Json::parse(row.text(9))), standing.policy);
  }
  return standing;
}

struct TableGates {
  gate::Gate lasting;
  gate::Gate now;
  std::int64_t override_until = 0;
  bool spares_tenants = true;
};

// As against those of what all rows share.
bool is_problem_of_rows(Problem problem) {
  return problem == Problem::fragmentation || problem == Problem::disconnected_region ||
         problem == Problem::link_backlog || problem == Problem::centroid_skew ||
         problem == Problem::low_recall;
}

bool has_tenant_index(Oid table) {
  return scope::has_registry() &&
         !pg::Sql(pg::Sql::Rights::extension)
              .query("SELECT FROM ruvector.tenant_indexes WHERE table_oid = $1", {table})
              .empty();
}

// A table can be in several collections, and then has the strictest of their gates.
std::map<Oid, TableGates> read_gates() {
  std::map<Oid, TableGates> gates;
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row : sql.query(kStandings)) {
    const Standing standing = standing_in(row);
    TableGates& table = gates[standing.table];
    table.lasting.tighten(standing.gate(false));
    table.now.tighten(standing.gate(standing.is_overridden()));
    table.spares_tenants =
        table.spares_tenants && std::ranges::all_of(standing.problems, is_problem_of_rows);
    if (standing.is_overridden()) {
      table.override_until = std::max(table.override_until, standing.override_until);
    }
  }
  // An override that opens a gate has the tenants' gates to open too.
  std::erase_if(gates, [](const auto& table) {
    return table.second.lasting.pack() == 0 && table.second.now.pack() == 0 &&
           (table.second.override_until == 0 || !has_tenant_index(table.first));
  });
  for (auto& [oid, table] : gates) {
    table.spares_tenants = table.spares_tenants && has_tenant_index(oid);
  }
  return gates;
}

// Only a warning, and only to that owner, since any role's transaction may be the one that
// publishes.
void warn_of_open_gates(Oid owner) {
  pg::call([&] {
    if (has_privs_of_role(GetUserId(), owner)) {
      ereport(WARNING, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("too many collections of role \"%s\" have a closed integrity gate",
                               GetUserNameFromId(owner, false)),
                        errdetail("The others hold nothing back until one of those has opened.")));
    }
  });
}

void publish_gates() {
  // The lock is held to the end of the commit, so the next publisher sees what this one did. A
  // standby needs none, since only the integrity worker publishes there.
  const bool has_extension = pg::call([] {
    const Oid schema = get_namespace_oid("ruvector", true);
    if (OidIsValid(schema) && !RecoveryInProgress()) {
      LockDatabaseObject(NamespaceRelationId, schema, 1, ExclusiveLock);
    }
    return OidIsValid(schema);
  });
  pg::call([] { PushActiveSnapshot(GetLatestSnapshot()); });
  const std::map<Oid, TableGates> gates =
      has_extension ? read_gates() : std::map<Oid, TableGates>{};
  PopActiveSnapshot();

  control::GateTable& published = control::shared_state().gates;
  for (control::GateEntry& entry : published.entries()) {
    if (entry.database() == MyDatabaseId && !gates.contains(static_cast<Oid>(entry.key))) {
      published.remove(entry);
    }
  }
  std::set<Oid> owners_without_room;
  for (const auto& [table, gate] : gates) {
    const std::uint64_t key = std::uint64_t{MyDatabaseId} << 32 | table;
    const Oid owner = pg::owner_of(table);
    if (published.find(key) == nullptr && !published.has_room_for(owner)) {
      owners_without_room.insert(owner);
      continue;
    }
    control::GateEntry* entry = published.find_or_add(key);
    if (entry == nullptr) {
      throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                      "too many collections have a closed integrity gate");
    }
    entry->override_gate = gate.now.pack();
    entry->override_until = gate.override_until;
    entry->gate = gate.lasting.pack();
    entry->spares_tenants = gate.spares_tenants;
    entry->owner = owner;
  }
  std::for_each(owners_without_room.begin(), owners_without_room.end(), warn_of_open_gates);
}

void at_transaction_end(XactEvent event, void* /*argument*/) {
  if (std::exchange(wants_publishing, false) && event == XACT_EVENT_PRE_COMMIT) {
    pg::entry(publish_gates);
  }
}

}  // namespace

std::vector<Problem> problems_in(const Findings& findings, const Policy& policy) {
  std::vector<Problem> problems;
  for (const Finding& finding : findings) {
    if (!finding.is_advisory && finding.health() < policy.weak_below()) {
      problems.push_back(finding.problem);
    }
  }
  return problems;
}

bool Standing::is_overridden() const {
  return override_state && GetCurrentTimestamp() < override_until;
}

Actions Standing::actions(bool overridden) const {
  return overridden ? policy.actions_in(override_state.value_or(state))
                    : policy.actions_in(state, problems);
}

gate::Gate Standing::gate(bool overridden) const {
  const State in = overridden ? override_state.value_or(state) : state;
  gate::Gate gate{actions(overridden),
                  in == State::critical ? policy.critical_slowdown : policy.stress_slowdown,
                  (overridden ? overridden_at : changed_at) +
                      static_cast<std::int64_t>(policy.defer_secs * USECS_PER_SEC),
                  pauses_maintenance && !overridden};
  if (throttles_ingestion && !overridden) {
    gate::Gate throttled;
    throttled.actions.at(static_cast<std::size_t>(Operation::insert)) = Action::throttle;
    throttled.actions.at(static_cast<std::size_t>(Operation::bulk_insert)) = Action::throttle;
    throttled.slowdown = kIngestionSlowdown;
    gate.tighten(throttled);
  }
  return gate;
}

Standing standing_of(pg::Sql& sql, std::int32_t collection) {
  const std::string statement = kStandings + " WHERE collection_id = $1";
  const auto rows = sql.execute(statement, {collection});
  if (rows.empty()) {
    throw pg::Error(ERRCODE_UNDEFINED_OBJECT, "the collection no longer exists");
  }
  return standing_in(rows.front());
}

gate::Gate gate_of(const collections::Collection& collection) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const Standing standing = standing_of(sql, collection.id);
  return standing.gate(standing.is_overridden());
}

void require_open_gate(const gate::Gate& gate, Operation operation, bool can_wait) {
  const Action action = gate.action_for(operation);
  if (action == Action::reject || (action == Action::defer && !can_wait)) {
    throw gate::refusal(operation, action);
  }
}

void publish_gates_at_commit() {
  static bool is_registered = false;
  if (!is_registered) {
    pg::call([] { RegisterXactCallback(at_transaction_end, nullptr); });
    is_registered = true;
  }
  wants_publishing = true;
}

}  // namespace ruvector::integrity
