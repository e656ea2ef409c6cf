// The models that wait for a trainer, and how many trainers may work at once.
//
// A model waits while it is `queued` and has no trainer_pid. A trainer takes its database's waiting
// models one after another, oldest first. For each it needs a turn: a role's collections have one
// turn in each database, and the server has a few in all. Turns are locks, so they end with their
// process.
//
// No model is overlooked in a database that has a trainer: a commit that queues one starts a
// trainer, which exits only if others hold the turn, and those look again after giving theirs up.
// What waits for another database's trainers is taken up by the next maintenance cycle.
#pragma once

#include <cstdint>
#include <optional>

#include "extension/boundary/guard.h"

namespace ruvector::learning {

// What a trainer finds in bgw_extra.
struct TrainerStart {
  Oid database;
  TransactionId queued_by;  // to be waited for
};

// The trainer starts only at the commit, or an open transaction would hold a worker slot. The
// commit fails if there is neither a free slot nor a trainer.
void start_trainer_at_commit();

// The right to train one model. It outlasts a commit, but not an abort.
class Turn {
 public:
  // Makes this process the trainer of the oldest model whose turn it can get. Needs a transaction.
  static std::optional<Turn> take_next();

  std::int32_t model_id() const { return model_id_; }

  // Call this when the training has ended, unless an abort has released the turn already.
  void give_up() const;

 private:
  static std::optional<Turn> try_for(Oid owner, std::int32_t model_id);

  std::int32_t model_id_ = 0;
  LOCKTAG of_owner_{};
  LOCKTAG of_server_{};
};

}  // namespace ruvector::learning
