// The sums behind the distances of dense and sparse vectors.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "engine/distance/distance.h"

namespace ruvector::engine {

struct SparseView {
  std::span<const std::int32_t> indices;
  std::span<const float> values;

  explicit SparseView(VectorBytes bytes)
      : indices(reinterpret_cast<const std::int32_t*>(bytes.data()), bytes.size() / 8),
        values(reinterpret_cast<const float*>(bytes.data()) + indices.size(), indices.size()) {}
};

// Visits each dimension in which either is not zero, in order, until `visit` returns false.
template <typename Visit>
void visit_pairs(const SparseView& a, const SparseView& b, Visit visit) {
  for (std::size_t i = 0, j = 0; i < a.indices.size() || j < b.indices.size();) {
    const std::int32_t in_a = i < a.indices.size() ? a.indices[i] : INT32_MAX;
    const std::int32_t in_b = j < b.indices.size() ? b.indices[j] : INT32_MAX;
    const float x = in_a <= in_b ? a.values[i++] : 0;
    const float y = in_b <= in_a ? b.values[j++] : 0;
    if (!visit(std::min(in_a, in_b), x, y)) {
      return;
    }
  }
}

float squared_differences(Element element, VectorBytes a, VectorBytes b);

// Clamped to -1 to 1, and NaN for a zero vector.
double cosine_similarity(Element element, VectorBytes a, VectorBytes b);

}  // namespace ruvector::engine
