#include <csignal>
#include <cstring>

#include "extension/boundary/transaction.h"
#include "extension/collections/distributed_table.h"
#include "extension/control/launcher.h"
#include "extension/control/shared_state.h"
#include "extension/feed/copy_handle.h"
#include "workers/visits/connection.h"
#include "workers/visits/give_way.h"
#include "workers/visits/visits.h"

extern "C" {
#include <access/heapam.h>
#include <access/tableam.h>
#include <access/xact.h>
#include <catalog/namespace.h>
#include <catalog/pg_database.h>
#include <commands/defrem.h>
#include <pgstat.h>
#include <postmaster/bgworker.h>
#include <storage/ipc.h>
}

namespace ruvector::workers {
namespace {

// How often a visit is checked for being in someone's way. DDL may wait this long for it, and each
// check reads the lock table.
constexpr std::chrono::milliseconds kWatchInterval{100};

struct VisitStart {
  control::Role role;
  Oid database;
  std::uint32_t jobs;
};

// Templates are left alone, since a session in one makes CREATE DATABASE wait.
std::vector<Oid> connectable_databases() {
  std::vector<Oid> oids;
  pg::in_transaction([&] {
    const pg::OpenRelation catalog(DatabaseRelationId, AccessShareLock);
    TableScanDesc scan =
        pg::call([&] { return table_beginscan_catalog(catalog.get(), 0, nullptr); });
    while (HeapTuple tuple = pg::call([&] { return heap_getnext(scan, ForwardScanDirection); })) {
      const auto* database = reinterpret_cast<Form_pg_database>(GETSTRUCT(tuple));
      // A limit below -1 marks a database that was half dropped.
      if (database->datallowconn && !database->datistemplate && database->datconnlimit >= -1) {
        oids.push_back(database->oid);
      }
    }
    pg::call([&] { table_endscan(scan); });
  });
  return oids;
}

bool has_extension() {
  return pg::call([] {
    const Oid schema = get_namespace_oid("ruvector", true);
    return OidIsValid(get_index_am_oid("ruhnsw", true)) && OidIsValid(schema);
  });
}

void name_subject(void* subject) {
  errcontext("RuVector's work on %s", static_cast<const char*>(subject));
}

}  // namespace

std::vector<Oid> Visitor::databases(std::span<const protocol::IndexSummary> copies) {
  control::SharedState& shared = control::shared_state();
  const std::uint64_t registrations = shared.visits.registrations;
  const auto& ring = shared.visits.registered_in;
  if (registrations - registrations_seen_ > ring.size()) {
    without_extension_.clear();
    registrations_seen_ = registrations;
  }
  for (; registrations_seen_ < registrations; ++registrations_seen_) {
    without_extension_.erase(ring[registrations_seen_ % ring.size()]);
  }
  for (const protocol::IndexSummary& copy : copies) {
    without_extension_.erase(copy.key.database);
  }

  std::vector<Oid> oids = connectable_databases();
  std::erase_if(oids, [&](Oid oid) { return without_extension_.contains(oid); });
  if (role_ == control::Role::integrity) {
    for (control::GateEntry& gate : shared.gates.entries()) {
      if (gate.key != 0 && std::count(oids.begin(), oids.end(), gate.database()) == 0) {
        shared.gates.remove(gate);
      }
    }
  }
  return oids;
}

void Visitor::visit(Oid database, std::uint32_t jobs) {
  if (database_is_wanted(database)) {
    return;
  }
  const VisitStart start{role_, database, jobs};
  auto& found_nothing =
      control::shared_state().visits.found_nothing.at(static_cast<std::size_t>(role_));
  found_nothing = false;
  const std::string type = std::string(control::definition_of(role_).backend_type) + " visit";
  const auto pid =
      control::launch_task({role_, "", type.c_str(), control::Lifetime::task, main_function_},
                           std::as_bytes(std::span(&start, 1)));
  if (!pid) {
    if (!std::exchange(has_warned_, true)) {
      pg::call([&] {
        ereport(WARNING, (errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
                          errmsg("no background worker slot is free for %s", type.c_str()),
                          errhint("Raise max_worker_processes.")));
      });
    }
    return;
  }
  has_warned_ = false;
  while (GetBackgroundWorkerTypeByPid(*pid) != nullptr) {
    control::worker_sleep(kWatchInterval);
    const int signal = database_is_wanted(database) ? SIGTERM : blocks_another(*pid) ? SIGINT : 0;
    if (signal != 0 && GetBackgroundWorkerTypeByPid(*pid) != nullptr) {
      kill(*pid, signal);
    }
  }
  if (found_nothing) {
    without_extension_.insert(database);
  }
}

void run_visit(const std::function<void(std::uint32_t jobs)>& work) {
  VisitStart start;
  std::memcpy(&start, MyBgworkerEntry->bgw_extra, sizeof(start));
  connect_to(start.database);
  bool found = false;
  pg::in_transaction([&] { found = has_extension(); });
  if (found) {
    work(start.jobs);
  } else {
    control::shared_state().visits.found_nothing.at(static_cast<std::size_t>(start.role)) = true;
  }
  proc_exit(0);
}

void try_step(const std::string& subject, const std::function<void()>& step) {
  ErrorContextCallback context{error_context_stack, name_subject,
                               const_cast<char*>(subject.c_str())};
  error_context_stack = &context;
  pgstat_report_activity(STATE_RUNNING, subject.c_str());
  pg::attempt([&] {
    try {
      pg::in_transaction(step);
    } catch (const client::EngineUnavailable& failure) {
      if (failure.cause == client::EngineUnavailable::Cause::failed) {
        throw;
      }
      // The engine reports its own troubles, and the work is due again at the next visit.
      pg::call(AbortOutOfAnyTransaction);
    }
  });
  error_context_stack = context.previous;
}

void try_step(const std::string& subject, Oid table, Oid index,
              const std::function<void(Relation, Relation)>& step) {
  try_step(subject, [&] {
    const auto opened_table = pg::OpenRelation::try_open(table, AccessShareLock);
    const auto opened =
        opened_table ? pg::OpenRelation::try_open(index, AccessShareLock) : std::nullopt;
    if (opened && pg::has_readable_pages(opened->get()) && !collections::is_distributed(table)) {
      step(opened_table->get(), opened->get());
    }
  });
}

std::vector<collections::Collection> collections_to_visit() {
  std::vector<collections::Collection> all;
  try_step("the list of collections", [&] { all = collections::all_collections(); });
  return all;
}

void try_step(const collections::Collection& collection, const std::function<void()>& step) {
  try_step("collection \"" + collection.name + "\"", [&] {
    const auto table = pg::OpenRelation::try_open(collection.table, AccessShareLock);
    const auto present = table ? collections::find_collection(collection.name) : std::nullopt;
    if (present && present->id == collection.id && !collections::is_distributed(collection.table)) {
      step();
    }
  });
}

}  // namespace ruvector::workers
