#include "engine/hnsw/beam.h"

namespace ruvector::engine::hnsw {
namespace {

// How far past the last wanted score a walk looks, for each doubling of the effort beyond the
// depth: 16% at the default. More would buy recall on hard data with speed on all data.
constexpr float kReachPerDoubling = 0.078F;
// A list is ordered by estimates, so a wanted row can fall off the end of a short one. An effort
// below this is raised by up to a half. Without that, recall at ef_search 10 was up to 0.1 below
// pgvector's on the sets of docs/engine.md.
constexpr double kSmallEffort = 20;

}  // namespace

// `effort` is for ten rows. Each further row adds one place, and up to another as the effort nears
// its default of 40, so that recall holds at any depth.
double ef_for(const SearchOptions& options) {
  const auto depth = static_cast<double>(options.cursor.passed + options.wanted);
  const double per_row = 1 + std::min(options.effort / 40.0, 1.0);
  const double ef =
      std::max<double>(options.effort, std::min(depth, 10.0)) + per_row * std::max(depth - 10, 0.0);
  return ef + std::clamp((kSmallEffort - ef) / 2, 0.0, ef / 2);
}

Beam beam_for(const SearchOptions& options, std::optional<float> zero, std::size_t ef,
              bool is_filtered) {
  const std::size_t depth = options.cursor.passed + options.wanted;
  if (!zero || ef <= depth) {
    return Beam::of(ef);
  }
  const float doublings = std::log2(static_cast<float>(ef) / static_cast<float>(depth));
  const std::size_t halfway = (depth + ef) / 2;
  // A filtered walk's `ef` is above the setting already, and each of its steps costs more.
  const std::size_t setting = std::min<std::size_t>(options.effort, ef);
  return {.wanted = depth,
          .thorough = std::max(halfway, Beam::kFewestThorough),
          .least = is_filtered ? std::max(halfway, setting) : ef,
          .most = depth + (is_filtered ? 5 : 6) * (ef - depth) / 2,
          .ratio = 1 + kReachPerDoubling * doublings,
          .zero = *zero};
}

}  // namespace ruvector::engine::hnsw
