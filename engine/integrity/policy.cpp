#include "engine/integrity/policy.h"

#include "engine/config/json_options.h"

namespace ruvector::integrity {
namespace {

Action default_action(State state, std::size_t operation) {
  using enum Action;
  // In the order of Operation: four of low risk, two of medium, three of high, and the
  // hybrid search.
  static constexpr std::array<Actions, kCountOf<State>> kDefaults{
      {{allow, allow, allow, allow, allow, allow, allow, allow, allow, allow},
       {allow, allow, allow, allow, throttle, throttle, defer, defer, defer, degrade},
       {allow, allow, allow, allow, throttle, defer, reject, reject, reject, degrade}}};
  return kDefaults.at(static_cast<std::size_t>(state)).at(operation);
}

bool would_worsen(Operation operation, Problem problem) {
  const bool is_repair = operation == Operation::compaction || operation == Operation::rewire;
  if (operation == Operation::hybrid_search) {
    return problem == Problem::queue_congestion;
  }
  switch (problem) {
    case Problem::queue_congestion:
      return true;
    case Problem::link_backlog:
      return operation != Operation::tier_demotion;
    case Problem::maintenance_contention:
      return operation != Operation::bulk_insert;
    case Problem::replication_lag:  // by the WAL that they write
      return operation == Operation::bulk_insert || is_repair;
    case Problem::memory_pressure:  // a training needs memory of its own
      return operation == Operation::rewire;
    case Problem::low_recall:
      return operation == Operation::tier_demotion;
    default:
      return false;
  }
}

template <typename Applies>
Actions actions_of(const Policy& policy, State state, Applies default_applies) {
  Actions actions{};
  for (std::size_t i = 0; i < actions.size(); ++i) {
    actions[i] = policy.named.at(static_cast<std::size_t>(state))[i].value_or(
        default_applies(static_cast<Operation>(i)) ? default_action(state, i) : Action::allow);
  }
  return actions;
}

}  // namespace

Actions Policy::actions_in(State state) const {
  // Leaving a branch out changes answers, which only a congested queue is a reason for.
  return actions_of(*this, state,
                    [](Operation operation) { return operation != Operation::hybrid_search; });
}

Actions Policy::actions_in(State state, std::span<const Problem> problems) const {
  return actions_of(*this, state, [&](Operation operation) {
    return std::ranges::any_of(problems,
                               [&](Problem problem) { return would_worsen(operation, problem); });
  });
}

Policy Policy::parse(std::string_view json) {
  constexpr double kMostCapacity = 1000;
  constexpr double kYear = 365 * 86400;
  constexpr double kHysteresis = 0.1;
  Policy policy;
  engine::JsonOptions options(json, "policy");
  options.read("threshold_high", policy.threshold_high, 0, kMostCapacity);
  options.read("threshold_low", policy.threshold_low, 0, kMostCapacity);
  // Unless they are given, these follow the thresholds, but leave a healthy collection room to
  // recover.
  policy.restore_threshold_high =
      policy.threshold_high + std::clamp((1 - policy.threshold_high) / 2, 0.0, kHysteresis);
  policy.restore_threshold_low = policy.threshold_low + kHysteresis;
  options.read("restore_threshold_high", policy.restore_threshold_high, policy.threshold_high,
               kMostCapacity);
  options.read("restore_threshold_low", policy.restore_threshold_low, policy.threshold_low,
               kMostCapacity);
  options.read("stress_samples", policy.stress_samples, 1, 1000);
  options.read("critical_samples", policy.critical_samples, 1, 1000);
  options.read("cooldown_secs", policy.cooldown_secs, 0, kYear);
  options.read("restore_hold_secs", policy.restore_hold_secs, 0, kYear);
  options.read("defer_secs", policy.defer_secs, 0, kYear);
  options.read("stress_slowdown", policy.stress_slowdown, 1, 100);
  options.read("critical_slowdown", policy.critical_slowdown, 1, 100);
  policy.ignore_standbys = options.strings("ignore_standbys").value_or(std::vector<std::string>{});
  for (std::size_t state = 0; state < kCountOf<State>; ++state) {
    const std::string key = name_of(static_cast<State>(state)) + "_actions";
    for (const auto& [operation_name, action_name] : options.string_pairs(key.c_str())) {
      const auto operation = integrity::parse<Operation>(operation_name);
      const auto action = integrity::parse<Action>(action_name);
      if (operation == Operation::vacuum && action != Action::allow) {
        throw std::invalid_argument("no policy can hold back vacuum");
      }
      if (action == Action::degrade && operation != Operation::hybrid_search) {
        throw std::invalid_argument("only hybrid_search can have the action degrade");
      }
      policy.named.at(state).at(static_cast<std::size_t>(operation)) = action;
    }
  }
  options.finish();
  if (policy.threshold_low > policy.threshold_high) {
    throw std::invalid_argument("threshold_low must not be above threshold_high");
  }
  return policy;
}

void Controller::observe(const Policy& policy, double lambda_cut, double now) {
  const bool normal = state == State::normal;
  const bool critical = state == State::critical;
  const bool low =
      !critical && lambda_cut < (normal ? policy.threshold_high : policy.threshold_low);
  const bool high = !normal && lambda_cut > (critical ? policy.restore_threshold_low
                                                      : policy.restore_threshold_high);
  low_samples = low ? low_samples + 1 : 0;
  high_since = !high ? kNever : high_since == kNever ? now : high_since;
  if (now - changed_at < policy.cooldown_secs) {
    return;
  }
  if (low_samples >= (normal ? policy.stress_samples : policy.critical_samples)) {
    *this = {normal ? State::stress : State::critical, 0, kNever, now};
  } else if (high && now - high_since >= policy.restore_hold_secs) {
    *this = {critical ? State::stress : State::normal, 0, kNever, now};
  }
}

}  // namespace ruvector::integrity
