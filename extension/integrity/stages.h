// The stages of integrity monitoring. Each reads what the one before it stored, so the worker can
// run them in transactions of their own, and one can fail without stopping the others.
#pragma once

#include <string>

#include "extension/integrity/sample.h"

namespace ruvector::integrity {

// Whether an open transaction has changed the state, so that every stage would wait for it.
bool state_is_locked(const collections::Collection& collection);

void store_sample(const collections::Collection& collection, Loading loading);

// The stored graph's cut. Does nothing if the last was within `least_interval_secs`.
void compute(const collections::Collection& collection, int least_interval_secs);

// Shows the controller a cut that it has not seen, and ends an override that has run out.
void control(const collections::Collection& collection);

enum class Healing { when_unwell, on_request };

// Judges the last remedy, and tries another if one is due. Returns what it did, or why not, as
// JSON.
std::string heal(const collections::Collection& collection, Healing when);

// A collection's healing settings. Throws std::invalid_argument.
struct HealingConfig {
  bool enabled = true;
  double cooldown_secs = 300;
  std::int32_t max_attempts_per_hour = 3;
  double min_improvement = 0.1;
  std::vector<Remedy> remedies;

  static HealingConfig parse(const std::string& json);
};

// A new sample's cut, as keys of the status, for where it cannot or must not be stored.
std::string unstored_status(const collections::Collection& collection);

}  // namespace ruvector::integrity
