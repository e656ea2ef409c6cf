#include <catch2/catch.hpp>

#include "engine/integrity/healing.h"
#include "engine/integrity/policy.h"

using namespace ruvector::integrity;

namespace {

using Verdict = Outcome::Verdict;

constexpr std::int64_t kHour = 3'600'000'000;

Findings two_routes(double by_engine, double by_pages) {
  return {{{"gateway", "engine", 1}, Problem::queue_congestion, ""},
          {{"gateway", "pages", by_pages}, Problem::not_resident, "", "", {}, 1},
          {{"engine", "index", by_engine}, Problem::not_resident, "", "", {}, by_pages},
          {{"pages", "index", 1}, Problem::damaged_index, ""}};
}

Findings with_capacities(double linker, double memory) {
  return {{{"engine", "linker", linker},
           Problem::link_backlog,
           "",
           "",
           {Remedy::throttle_ingestion, Remedy::pause_maintenance}},
          {{"engine", "memory", memory}, Problem::memory_pressure, "", "", {Remedy::demote_tiers}}};
}

Condition condition_of(const Findings& findings, std::int64_t sampled_at) {
  return {findings, 0.9, false, false, sampled_at};
}

Outcome throttling() {
  return {.problem = Problem::link_backlog,
          .remedy = Remedy::throttle_ingestion,
          .lambda_before = 0.4,
          .in_force = true,
          .started_at = 1,
          .finished_at = 2};
}

}  // namespace

TEST_CASE("a cut passes over one weak route, and blames the right one of two") {
  CHECK(diagnose(two_routes(0.7, 0.35)).lambda >= 1);
  CHECK(diagnose(two_routes(1, 0.05)).lambda >= 1);
  const Cut cut = diagnose(two_routes(0.7, 0.05));
  CHECK(cut.lambda == Approx(0.75));
  CHECK(cut.witnesses == std::vector<std::size_t>{2, 1});
}

TEST_CASE("a remedy is judged by the harm of its own problem") {
  const auto judged = [](double linker, double memory) {
    Outcome outcome = throttling();
    const Findings findings = with_capacities(linker, memory);
    judge(outcome, HealingConfig::parse("{}"), condition_of(findings, 3), 4);
    return std::tuple(outcome.verdict, outcome.in_force, outcome.undone);
  };
  CHECK(judged(1, 1) == std::tuple(Verdict::helped, true, false));
  CHECK(judged(0.41, 1) == std::tuple(Verdict::failed, false, true));
  CHECK(judged(1, 0.2) == std::tuple(Verdict::helped, false, false));
}

TEST_CASE("a problem with no remedy hides no milder one") {
  const Findings findings = with_capacities(0.6, 0.1);
  CHECK(choose_remedy({}, HealingConfig::parse("{}"), condition_of(findings, 1), 1).remedy ==
        Remedy::throttle_ingestion);
}

TEST_CASE("once every remedy has failed, nothing is waited for") {
  const HealingConfig config = HealingConfig::parse("{}");
  const Findings findings = with_capacities(0.4, 1);
  std::vector outcomes{throttling()};
  outcomes[0].verdict = Verdict::failed;
  outcomes[0].in_force = false;
  const Decision too_soon = choose_remedy(outcomes, config, condition_of(findings, 5), 5);
  CHECK((!too_soon.remedy && too_soon.is_waiting));
  CHECK(choose_remedy(outcomes, config, condition_of(findings, kHour), kHour).remedy ==
        Remedy::pause_maintenance);

  outcomes.push_back(outcomes[0]);
  outcomes[1].remedy = Remedy::pause_maintenance;
  CHECK_FALSE(choose_remedy(outcomes, config, condition_of(findings, 5), 5).is_waiting);
}

TEST_CASE("vectors are demoted as a remedy only if the settings name that") {
  const Findings findings = with_capacities(1, 0.5);
  const auto remedy_with = [&](const char* settings) {
    return choose_remedy({}, HealingConfig::parse(settings), condition_of(findings, 1), 1).remedy;
  };
  CHECK_FALSE(remedy_with("{}"));
  CHECK(remedy_with(R"({"remedies": ["demote_tiers"]})") == Remedy::demote_tiers);
}

TEST_CASE("by default only what would worsen the problem is held back") {
  const Policy policy = Policy::parse(R"({"critical_actions": {"rewire": "throttle"}})");
  const auto action = [&](Operation operation, const std::vector<Problem>& problems) {
    return policy.actions_in(State::critical, problems).at(static_cast<std::size_t>(operation));
  };
  CHECK(action(Operation::compaction, {Problem::fragmentation}) == Action::allow);
  CHECK(action(Operation::compaction, {Problem::low_recall, Problem::link_backlog}) ==
        Action::reject);
  CHECK(action(Operation::bulk_insert, {}) == Action::allow);
  CHECK(action(Operation::rewire, {}) == Action::throttle);
}

TEST_CASE("by default only a congested queue degrades a hybrid search") {
  const auto place = static_cast<std::size_t>(Operation::hybrid_search);
  const auto action = [&](State state, const std::vector<Problem>& problems) {
    return Policy{}.actions_in(state, problems).at(place);
  };
  CHECK(action(State::stress, {Problem::queue_congestion}) == Action::degrade);
  CHECK(action(State::critical, {Problem::low_recall, Problem::queue_congestion}) ==
        Action::degrade);
  CHECK(action(State::critical, {Problem::link_backlog, Problem::maintenance_contention}) ==
        Action::allow);
  CHECK(action(State::normal, {Problem::queue_congestion}) == Action::allow);
  CHECK(Policy{}.actions_in(State::critical).at(place) == Action::allow);
}
