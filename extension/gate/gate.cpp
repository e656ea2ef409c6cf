#include <algorithm>
#include <cmath>

#include "extension/boundary/sleep.h"
#include "extension/control/shared_state.h"
#include "extension/gate/gate.h"
#include "extension/gate/tenant_gate.h"
#include "extension/scope/session.h"

extern "C" {
#include <utils/timestamp.h>
}

namespace ruvector::gate {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// A statement's rows past this many are a bulk_insert. Fewer would throttle an application's
// ordinary batches, and more would let a load in pieces pass.
constexpr std::uint64_t kRowsBeforeBulk = 1000;

// A packed gate has two bits for each operation's action, then one for pauses_maintenance and one
// for degrading a hybrid search, then the slowdown, and in its upper half deferred_until.
constexpr std::array kPackedActions{Action::allow, Action::throttle, Action::defer, Action::reject};
constexpr int kPausesBit = 2 * integrity::kCountOf<Operation>;
constexpr int kDegradesBit = kPausesBit + 1;
constexpr int kSlowdownShift = kDegradesBit + 1;  // in tenths above 1
constexpr int kDeferredShift = 32;                // in seconds
static_assert(kDeferredShift - kSlowdownShift >= 10, "a policy's slowdown can be 100");

Gate gate_in(const control::GateEntry& entry) {
  const std::int64_t until = entry.override_until;
  if (until != 0 && GetCurrentTimestamp() < until) {
    return Gate::unpack(entry.override_gate);
  }
  return entry.spares_tenants && scope::is_scoped(static_cast<Oid>(entry.key))
             ? Gate{}
             : Gate::unpack(entry.gate);
}

Gate gate_of_session_tenant(Oid table) {
  std::atomic<std::int64_t>& any_until = control::shared_state().tenant_gates_until;
  std::int64_t until = any_until;
  if (until <= GetCurrentTimestamp()) {
    any_until.compare_exchange_strong(until, 0);
    return {};
  }
  return tenant_gate(table).gate;
}

}  // namespace

Action Gate::action_for(Operation operation) const {
  const Action action = actions.at(static_cast<std::size_t>(operation));
  return action == Action::defer && GetCurrentTimestamp() >= deferred_until ? Action::allow
                                                                            : action;
}

void Gate::tighten(const Gate& other) {
  std::transform(actions.begin(), actions.end(), other.actions.begin(), actions.begin(),
                 [](Action a, Action b) { return std::max(a, b); });
  slowdown = std::max(slowdown, other.slowdown);
  deferred_until = std::max(deferred_until, other.deferred_until);
  pauses_maintenance = pauses_maintenance || other.pauses_maintenance;
}

control::PackedGate Gate::pack() const {
  control::PackedGate packed = static_cast<std::uint64_t>(pauses_maintenance) << kPausesBit;
  for (std::size_t i = 0; i < actions.size(); ++i) {
    const std::uint64_t code =
        std::ranges::find(kPackedActions, actions[i]) - kPackedActions.begin();
    packed |= actions[i] == Action::degrade ? std::uint64_t{1} << kDegradesBit : code << 2 * i;
  }
  const auto seconds = static_cast<std::uint64_t>(
      std::clamp<std::int64_t>(deferred_until / USECS_PER_SEC + 1, 0, UINT32_MAX));
  return packed == 0 ? 0
                     : packed | std::llround((slowdown - 1) * 10) << kSlowdownShift |
                           seconds << kDeferredShift;
}

Gate Gate::unpack(control::PackedGate packed) {
  Gate gate;
  for (std::size_t i = 0; i < gate.actions.size(); ++i) {
    gate.actions[i] = kPackedActions.at(packed >> 2 * i & 3);
  }
  if ((packed >> kDegradesBit & 1) != 0) {
    gate.actions.at(static_cast<std::size_t>(Operation::hybrid_search)) = Action::degrade;
  }
  gate.pauses_maintenance = (packed >> kPausesBit & 1) != 0;
  gate.slowdown = 1 + (static_cast<std::uint32_t>(packed) >> kSlowdownShift) / 10.0;
  gate.deferred_until = static_cast<std::int64_t>(packed >> kDeferredShift) * USECS_PER_SEC;
  return gate;
}

bool all_gates_open() {
  const control::SharedState* shared = control::find_shared_state();
  return shared == nullptr || (shared->gates.all_open() && shared->tenant_gates_until == 0);
}

Gate published_gate(Oid table) {
  if (all_gates_open()) {
    return {};
  }
  const control::GateEntry* entry =
      control::shared_state().gates.find(std::uint64_t{MyDatabaseId} << 32 | table);
  Gate gate = entry != nullptr ? gate_in(*entry) : Gate{};
  // An override also opens the tenants' gates.
  if (entry == nullptr || GetCurrentTimestamp() >= entry->override_until) {
    gate.tighten(gate_of_session_tenant(table));
  }
  return gate;
}

bool may_run_now(Oid table, Operation operation) {
  const Gate gate = published_gate(table);
  return gate.action_for(operation) <= Action::throttle && !gate.pauses_maintenance;
}

pg::Error refusal(Operation operation, Action action) {
  return {ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
          pg::format("%s is %s by the collection's integrity policy", name_of(operation).c_str(),
                     action == Action::reject ? "rejected" : "deferred"),
          {},
          std::string("ruvector_integrity_status() says why") +
              (scope::last_tenant_hash() != 0 ? " if you give it the session's tenant too" : "") +
              ", and ruvector_integrity_override() opens the gate."};
}

void pass_gate(Oid table, Operation operation, std::chrono::nanoseconds worked,
               const std::function<void()>& meanwhile) {
  // The pause that throttling has yet to take. A sleep lasts at least a millisecond, so shorter
  // pauses add up first.
  static std::chrono::duration<double, std::milli> owed{0};
  if (all_gates_open()) {
    return;
  }
  Gate gate = published_gate(table);
  if (gate.action_for(operation) == Action::throttle) {
    owed += worked * (gate.slowdown - 1);
  }
  while (gate.action_for(operation) == Action::defer ||
         (gate.action_for(operation) == Action::throttle && owed >= 1ms)) {
    const auto start = Clock::now();
    pg::sleep(owed >= 1ms ? std::min(std::chrono::floor<std::chrono::milliseconds>(owed), 100ms)
                          : 100ms);
    owed -= std::min<decltype(owed)>(Clock::now() - start, owed);
    if (meanwhile) {
      meanwhile();
    }
    gate = published_gate(table);
  }
  if (gate.action_for(operation) == Action::reject) {
    throw refusal(operation, Action::reject);
  }
}

void InsertGate::pass_closed(Oid table) {
  // The time since the last row is taken for this row's work. After a long gap the statement was
  // busy with something else, so the row counts as a lone one.
  const std::chrono::nanoseconds since = Clock::now() - passed_at_;
  const Gate gate = published_gate(table);
  const bool is_bulk = rows_ > kRowsBeforeBulk &&
                       gate.action_for(Operation::bulk_insert) > gate.action_for(Operation::insert);
  pass_gate(table, is_bulk ? Operation::bulk_insert : Operation::insert,
            since < 10ms ? since : kUsualRequest);
  passed_at_ = Clock::now();
}

}  // namespace ruvector::gate
