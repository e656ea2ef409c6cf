#include <algorithm>

#include "extension/compatibility/pgvector_limits.h"
#include "extension/index/effort.h"
#include "extension/index/method.h"

namespace ruvector::index {

Effort effort_of(Relation index, const pages::Metapage& meta) {
  const MethodDescription& method = method_of(index);
  const GivenEffort given = method.given_effort(index);
  // The index's own target is more specific than a setting for the whole server.
  const bool is_tuned =
      method.vectors != nullptr && given.source <= EffortSource::server &&
      (method.vectors->target_recall_of(index) > 0 ||
       (given.source == EffortSource::nobody && !compatibility::pgvector_limits()));
  return is_tuned ? tuned_effort(index, meta) : Effort::of(given.value);
}

Effort tuned_effort(Relation index, const pages::Metapage& meta) {
  const VectorTraits& vectors = *method_of(index).vectors;
  const tuning::EffortRange range = vectors.effort_range(meta.spec);
  const auto target = static_cast<float>(target_recall_of(index));
  const auto& calibration = meta.calibration;
  const std::uint32_t calibrated =
      calibration ? tuning::effort_for(target, calibration->recall, range) : 0;
  // An index with no calibration, or that has outgrown it, errs on the side of recall. Only a graph
  // with no target of its own does well enough with the default.
  const bool is_current = calibration && meta.counter - calibration->as_of <= calibration->rows;
  const bool has_own_target = vectors.target_recall_of(index) > 0;
  const std::uint32_t effort = is_current || !(has_own_target || vectors.has_centroids)
                                   ? calibrated
                                   : std::max(calibrated, range.quick);
  if (!has_own_target) {
    const std::uint32_t usual = vectors.default_effort;
    return {std::max(std::min(effort, range.quick), usual), usual, target};
  }
  return {effort, effort, target};
}

double target_recall_of(Relation index) {
  const VectorTraits* vectors = method_of(index).vectors;
  const double own = vectors != nullptr ? vectors->target_recall_of(index) : 1;
  return own > 0 ? own : kUsualTargetRecall;
}

bool is_approximate(Relation index, const pages::Metapage& meta) {
  const VectorTraits* vectors = method_of(index).vectors;
  return vectors != nullptr && meta.live_rows > vectors->most_untuned_rows;
}

}  // namespace ruvector::index
