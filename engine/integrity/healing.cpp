#include "engine/integrity/healing.h"

#include <algorithm>
#include <tuple>

#include "engine/config/json_options.h"

namespace ruvector::integrity {
namespace {

using Verdict = Outcome::Verdict;

constexpr double kSecond = 1e6;

struct TrackRecord {
  double tries = 0;
  double successes = 0;
  bool is_in_force = false;
  bool last_failed = false;

  // Counts one more success and one more failure, so a remedy that was never tried has 1/2.
  double share() const { return (successes + 1) / (tries + 2); }
};

TrackRecord record_of(Remedy remedy, Problem problem, std::span<const Outcome> outcomes) {
  TrackRecord record;
  for (const Outcome& outcome : outcomes) {
    if (outcome.remedy == remedy && outcome.problem == problem) {
      ++record.tries;
      record.successes += outcome.verdict == Verdict::helped ? 1 : 0;
      record.is_in_force = record.is_in_force || outcome.in_force;
      record.last_failed = outcome.verdict == Verdict::failed;
    }
  }
  return record;
}

// The weakest first.
std::vector<const Finding*> weak_findings(const Condition& condition) {
  std::vector<const Finding*> weak;
  for (const Finding& finding : condition.findings) {
    if (finding.health() < condition.weak_below) {
      weak.push_back(&finding);
    }
  }
  std::ranges::stable_sort(weak, {}, &Finding::health);
  return weak;
}

const char* limit_reached(std::span<const Outcome> outcomes, const HealingConfig& config,
                          std::int64_t now) {
  const auto within = [&](double seconds) {
    return std::ranges::count_if(outcomes, [&](const Outcome& outcome) {
      return static_cast<double>(now - outcome.started_at) < seconds * kSecond;
    });
  };
  if (std::ranges::count(outcomes, Verdict::pending, &Outcome::verdict) > 0) {
    return "the last remedy is still at work";
  }
  if (within(config.cooldown_secs) > 0) {
    return "the last remedy was less than cooldown_secs ago";
  }
  return within(3600) >= config.max_attempts_per_hour ? "max_attempts_per_hour is reached"
                                                      : nullptr;
}

}  // namespace

HealingConfig HealingConfig::parse(std::string_view json) {
  HealingConfig config;
  engine::JsonOptions options(json, "healing");
  options.read("enabled", config.enabled);
  options.read("cooldown_secs", config.cooldown_secs, 0, 1e8);
  options.read("max_attempts_per_hour", config.max_attempts_per_hour, 0, 1e6);
  options.read("min_improvement", config.min_improvement, 0, 100);
  const auto& all = Names<Remedy>::kAll;
  const auto named = options.strings("remedies");
  for (const std::string& name : named.value_or(std::vector<std::string>(all.begin(), all.end()))) {
    config.remedies.push_back(integrity::parse<Remedy>(name));
  }
  // It helps only if searches keep to few of the rows, and slows them until it is undone.
  if (!named) {
    std::erase(config.remedies, Remedy::demote_tiers);
  }
  options.finish();
  return config;
}

bool is_lasting(Remedy remedy) {
  return remedy == Remedy::pause_maintenance || remedy == Remedy::throttle_ingestion ||
         remedy == Remedy::demote_tiers;
}

void judge(Outcome& outcome, const HealingConfig& config, const Condition& condition,
           std::int64_t now) {
  if (outcome.finished_at == 0 && (outcome.in_force || !condition.is_being_mended)) {
    outcome.finished_at = now;
  }
  const double health = health_for(outcome.problem, condition.findings);
  const bool is_mended = health >= condition.weak_below;
  const bool has_shown = (outcome.finished_at != 0 && condition.sampled_at > outcome.finished_at) ||
                         (is_mended && condition.sampled_at > outcome.started_at);
  if (outcome.verdict == Verdict::pending && has_shown) {
    const bool helped = health >= outcome.lambda_before * (1 + config.min_improvement);
    outcome.verdict = helped ? Verdict::helped : Verdict::failed;
    outcome.lambda_after = health;
    outcome.undone = outcome.in_force && !helped;
    outcome.in_force = outcome.in_force && helped;
  }
  const bool is_needless = condition.is_normal || (is_mended && !weak_findings(condition).empty());
  if (!config.enabled || (outcome.verdict == Verdict::helped && is_needless)) {
    outcome.in_force = false;
  }
}

Decision choose_remedy(std::span<const Outcome> outcomes, const HealingConfig& config,
                       const Condition& condition, std::int64_t now) {
  const std::vector<const Finding*> weak = weak_findings(condition);
  if (weak.empty()) {
    return {.reason = "nothing is weak"};
  }
  // A remedy that has just failed gives way to any that has not, even for a milder problem.
  Decision decision;
  std::tuple<bool, double, double> best{false, -1, 0};
  for (const Finding* finding : weak) {
    for (const Remedy remedy : finding->remedies) {
      const TrackRecord record = record_of(remedy, finding->problem, outcomes);
      const std::tuple merit{!record.last_failed, -finding->health(), record.share()};
      if (!record.is_in_force && std::ranges::count(config.remedies, remedy) > 0 && merit > best) {
        decision = {remedy, finding, {}, !record.last_failed};
        best = merit;
      }
    }
  }
  if (const char* limit = limit_reached(outcomes, config, now)) {
    decision.remedy.reset();
    decision.reason = limit;
  } else if (!decision.remedy) {
    decision.reason = "there is no remedy to try. " + weak.front()->explanation;
  }
  return decision;
}

}  // namespace ruvector::integrity
