#include <algorithm>
#include <utility>

#include "extension/boundary/sql.h"
#include "extension/control/launcher.h"
#include "extension/learning/training_queue.h"

extern "C" {
#include <access/xact.h>
#include <catalog/pg_authid.h>
}

namespace ruvector::learning {
namespace {

// The sub-ids of the locks that are turns. They cannot clash with PostgreSQL's own locks on a role,
// which have the sub-id 0.
constexpr std::uint16_t kOwnersTurn = 1;
constexpr std::uint16_t kServersTurn = 2;

bool wants_trainer = false;

// With PostgreSQL's default of 8 slots, that leaves two beside the workers that always run. Fewer
// than two turns would let one role keep all others waiting.
int turns_of_server() {
  return std::max(max_worker_processes / 4, 2);
}

std::optional<LOCKTAG> try_lock(Oid database, Oid object, std::uint16_t kind) {
  LOCKTAG tag;
  SET_LOCKTAG_OBJECT(tag, database, AuthIdRelationId, object, kind);
  const LockAcquireResult result =
      pg::call([&] { return LockAcquire(&tag, ExclusiveLock, true, true); });
  return result != LOCKACQUIRE_NOT_AVAIL ? std::optional(tag) : std::nullopt;
}

void unlock(const LOCKTAG& tag) {
  if (pg::holds_lock(tag, ExclusiveLock)) {
    pg::call([&] { LockRelease(&tag, ExclusiveLock, true); });
  }
}

void start_trainer() {
  const TrainerStart start{MyDatabaseId, pg::call(GetTopTransactionId)};
  if (!control::launch_task(control::definition_of(control::Role::gnn),
                            std::as_bytes(std::span(&start, 1))) &&
      !control::worker_pid(control::Role::gnn)) {
    throw pg::Error(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED,
                    "no background worker slot is free for the trainer", {},
                    "Raise max_worker_processes.");
  }
}

void at_transaction_end(XactEvent event, void* /*argument*/) {
  if (std::exchange(wants_trainer, false) && event == XACT_EVENT_PRE_COMMIT) {
    pg::entry(start_trainer);
  }
}

}  // namespace

void start_trainer_at_commit() {
  static bool is_registered = false;
  if (!is_registered) {
    pg::call([] { RegisterXactCallback(at_transaction_end, nullptr); });
    is_registered = true;
  }
  wants_trainer = true;
}

std::optional<Turn> Turn::try_for(Oid owner, std::int32_t model_id) {
  const auto of_owner = try_lock(MyDatabaseId, owner, kOwnersTurn);
  if (!of_owner) {
    return std::nullopt;
  }
  for (int number = 0; number < turns_of_server(); ++number) {
    if (const auto of_server = try_lock(InvalidOid, number, kServersTurn)) {
      Turn turn;
      turn.model_id_ = model_id;
      turn.of_owner_ = *of_owner;
      turn.of_server_ = *of_server;
      return turn;
    }
  }
  unlock(*of_owner);
  return std::nullopt;
}

void Turn::give_up() const {
  unlock(of_server_);
  unlock(of_owner_);
}

std::optional<Turn> Turn::take_next() {
  pg::Sql sql(pg::Sql::Rights::extension);
  // The queue is read anew for each model, since another trainer may have left on meeting a turn
  // that this one held for a moment.
  for (std::int32_t after = 0;;) {
    const auto next = sql.execute(
        "SELECT m.id, t.relowner FROM ruvector.stored_gnn_models m"
        " JOIN ruvector.stored_collections c ON c.id = m.collection_id"
        " JOIN pg_class t ON t.oid = c.table_oid"
        " WHERE m.status = 'queued' AND m.trainer_pid IS NULL AND m.id > $1 ORDER BY m.id LIMIT 1",
        {after});
    if (next.empty()) {
      return std::nullopt;
    }
    after = static_cast<std::int32_t>(next[0].integer(0));
    if (const auto turn = try_for(static_cast<Oid>(next[0].integer(1)), after)) {
      // A model that its owner's open transaction has locked must not hold up the others.
      if (!sql.execute("UPDATE ruvector.stored_gnn_models"
                       " SET trainer_pid = $2, server_started_at = pg_postmaster_start_time()"
                       " WHERE id = (SELECT id FROM ruvector.stored_gnn_models"
                       " WHERE id = $1 AND trainer_pid IS NULL FOR UPDATE SKIP LOCKED)"
                       " RETURNING id",
                       {after, MyProcPid})
               .empty()) {
        return turn;
      }
      turn->give_up();
    }
  }
}

}  // namespace ruvector::learning
