// Which remedy to try next, and whether the last one worked. Times are in microseconds.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/integrity/finding.h"

namespace ruvector::integrity {

struct HealingConfig {
  bool enabled = true;
  double cooldown_secs = 300;
  std::int32_t max_attempts_per_hour = 3;
  double min_improvement = 0.1;
  std::vector<Remedy> remedies;  // that may be tried

  // The defaults, changed by a user's JSON. Throws std::invalid_argument.
  static HealingConfig parse(std::string_view json);
};

// Whether it stays in force until it is lifted or undone.
bool is_lasting(Remedy remedy);

// One try of a remedy.
struct Outcome {
  enum class Verdict : std::uint8_t { pending, helped, failed };

  std::int64_t id = 0;
  Problem problem{};
  Remedy remedy{};
  // The health that its problem had left, which is the cut unless something else was worse.
  double lambda_before = 0;
  double lambda_after = 0;  // once it has a verdict
  Verdict verdict = Verdict::pending;
  bool in_force = false;
  bool undone = false;
  std::int64_t started_at = 0;
  std::int64_t finished_at = 0;  // 0 while the engine is at it

  bool operator==(const Outcome&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm
};

struct Condition {
  std::span<const Finding> findings;
  double weak_below;
  bool is_normal;        // by its state
  bool is_being_mended;  // the engine is repairing or loading the index
  std::int64_t sampled_at;
};

// A remedy is judged by the first sample after the engine has finished with it. It has helped if
// the harm of its own problem is less, whatever else is wrong. A lasting one is undone if it has
// not. It is lifted once the state is normal, only other problems are left, or healing is off.
void judge(Outcome& outcome, const HealingConfig& config, const Condition& condition,
           std::int64_t now);

struct Decision {
  std::optional<Remedy> remedy = {};
  const Finding* finding = nullptr;  // that it is for
  std::string reason;                // why there is none
  // Whether it is worth asking again though nothing changes. A remedy that has failed is not.
  bool is_waiting = false;
};

// For the weakest finding that has a remedy to try. `outcomes` are oldest first.
Decision choose_remedy(std::span<const Outcome> outcomes, const HealingConfig& config,
                       const Condition& condition, std::int64_t now);

}  // namespace ruvector::integrity
