// The sums behind the distances of dense and sparse vectors.
#pragma once

#include <algorithm>
#include <cmath>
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

  // Summed in the order of an inner product, so that a vector's cosine with itself is exactly 1.
  float square() const {
    float total = 0;
    for (const float value : values) {
      total += value * value;
    }
    return total;
  }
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

// Both are clamped to -1 to 1, and NaN for a zero vector.
inline double cosine_of(float products, float square_a, float square_b) {
  const double cosine = products / std::sqrt(double{square_a} * double{square_b});
  return cosine > 1 ? 1 : cosine < -1 ? -1 : cosine;
}
double cosine_similarity(Element element, VectorBytes a, VectorBytes b);

}  // namespace ruvector::engine
