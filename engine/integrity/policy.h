// When a collection changes state, and what each state allows.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/integrity/names.h"

namespace ruvector::integrity {

using Actions = std::array<Action, kCountOf<Operation>>;

struct Policy {
  double threshold_high = 0.8;          // stress below this
  double threshold_low = 0.3;           // critical below this
  double restore_threshold_high = 0.9;  // normal again above this
  double restore_threshold_low = 0.4;   // stress again above this
  std::uint32_t stress_samples = 3;
  std::uint32_t critical_samples = 2;
  double cooldown_secs = 60;
  double restore_hold_secs = 300;
  double defer_secs = 300;
  // What a throttled operation takes, in multiples of its usual time.
  double stress_slowdown = 2;
  double critical_slowdown = 4;
  std::vector<std::string> ignore_standbys;  // by application name
  // For each state and operation, the action that the policy names, if any.
  std::array<std::array<std::optional<Action>, kCountOf<Operation>>, kCountOf<State>> named{};

  // In a state that an override has forced.
  Actions actions_in(State state) const;
  // In a state that samples have led to. An operation that the policy does not name is held back
  // only if it would worsen one of the problems.
  Actions actions_in(State state, std::span<const Problem> problems) const;

  // Under this, a sample names a problem.
  double weak_below() const { return std::max(threshold_high, restore_threshold_high); }

  // The defaults, changed by a user's JSON. Throws std::invalid_argument.
  static Policy parse(std::string_view json);
};

// What the controller remembers between samples. Times are seconds on any one clock.
struct Controller {
  State state = State::normal;
  std::uint32_t low_samples = 0;  // in a row, under the threshold of the next worse state
  double high_since = kNever;     // since when all have been over that of the next better one
  double changed_at = kNever;

  static constexpr double kNever = -1e18;

  void observe(const Policy& policy, double lambda_cut, double now);
};

}  // namespace ruvector::integrity
