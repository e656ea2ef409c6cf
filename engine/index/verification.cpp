#include "engine/index/verification.h"

#include <algorithm>
#include <cmath>

#include "engine/search/scorer.h"

namespace ruvector::engine {
namespace {

// A code fits if it puts the vector at no more than its own error from itself. An inner product
// with itself is not zero, and so tells nothing.
bool holds_vector(const VectorStore& vectors, Node node, VectorBytes vector) {
  const VectorHeader& header = vectors.header(node);
  Scorer scorer(vectors);
  scorer.aim_at(vector);
  const float estimate = scorer.estimate(header);
  const bool code_fits = std::isnan(estimate) || vectors.spec().metric == Metric::inner_product ||
                         std::abs(estimate) <= scorer.margin(header, 0, 1);
  const VectorBytes full = header.tier() == Tier::hot ? vectors.full(header) : vector;
  return code_fits && std::equal(full.begin(), full.end(), vector.begin(), vector.end());
}

}  // namespace

std::optional<std::string> first_difference(const IndexParts& parts,
                                            std::span<const IncomingRow> stored) {
  const SharedLock lock(parts.lock);
  for (const IncomingRow& row : stored) {
    const char* difference = parts.rows.difference_from(row);
    if (difference == nullptr && parts.rows.holds(row) &&
        !holds_vector(parts.vectors, row.node(), row.body)) {
      difference = "has another vector";
    }
    if (difference != nullptr) {
      return "Slot " + std::to_string(row.node()) + " " + difference + ".";
    }
  }
  return std::nullopt;
}

}  // namespace ruvector::engine
