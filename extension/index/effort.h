// The effort of a search: what a user has set, or else what the index has calibrated.
#pragma once

#include <cstdint>

#include "extension/pages/format.h"

namespace ruvector::index {

// What an index aims at if nobody has set an effort or a target.
constexpr double kUsualTargetRecall = 0.95;

struct Effort {
  std::uint32_t value;
  // It is raised only for the index's own target. A search of the pages takes this, since it costs
  // what pgvector's does.
  std::uint32_t untuned;
  float target_recall;  // 0 if a user has set the effort

  static Effort of(std::uint32_t value) { return {value, value, 0}; }
};

// In this session.
Effort effort_of(Relation index, const pages::Metapage& meta);

// As it would be if no user had set one. For an index over vectors.
Effort tuned_effort(Relation index, const pages::Metapage& meta);

// The recall that an index is held to, whether or not its effort is tuned.
double target_recall_of(Relation index);

// Whether the index is over vectors, and has so many that the effort matters.
bool is_approximate(Relation index, const pages::Metapage& meta);

}  // namespace ruvector::index
