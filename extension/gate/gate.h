// The gate that work on a collection's table passes, as last published to shared memory.
// integrity/standing.h computes and publishes it.
#pragma once

#include <chrono>
#include <functional>

#include "engine/integrity/policy.h"
#include "extension/control/gate_table.h"

#include "extension/boundary/guard.h"

namespace ruvector::gate {

using integrity::Action;
using integrity::Operation;

struct Gate {
  integrity::Actions actions{};
  double slowdown = 1;
  std::int64_t deferred_until = 0;  // a TimestampTz, after which `defer` allows
  bool pauses_maintenance = false;  // of this table

  Action action_for(Operation operation) const;
  void tighten(const Gate& other);

  control::PackedGate pack() const;
  static Gate unpack(control::PackedGate packed);
};

// For a table of this database, and the session's tenant.
Gate published_gate(Oid table);

bool all_gates_open();

// For periodic work, which can as well come back later.
bool may_run_now(Oid table, Operation operation);

// For work that waits: an error if it is rejected, a wait while it is deferred, and if it is
// throttled a pause in proportion to the time that it has `worked` since it last passed.
// `meanwhile` may throw.
void pass_gate(Oid table, Operation operation, std::chrono::nanoseconds worked,
               const std::function<void()>& meanwhile = {});

// The work that a search, a DELETE or a lone row is taken to be, since it is not timed. More would
// throttle these harder than a policy's slowdown says, and less more lightly.
constexpr std::chrono::microseconds kUsualRequest{100};

pg::Error refusal(Operation operation, Action action);

// A statement's way through the gate, row by row.
class InsertGate {
 public:
  void pass(Oid table) {
    ++rows_;
    if (!all_gates_open()) {
      pass_closed(table);
    }
  }

 private:
  void pass_closed(Oid table);

  std::uint64_t rows_ = 0;
  std::chrono::steady_clock::time_point passed_at_{};
};

}  // namespace ruvector::gate
