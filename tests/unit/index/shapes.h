// Seeded vectors for tests: ordinary ones, and the kinds that are known to trouble an index.
#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

#include "engine/distance/distance.h"

namespace ruvector::engine::testing {

using Floats = std::vector<float>;
using Bytes = std::vector<std::byte>;

enum class Shape {
  embedding,       // near a subspace of few dimensions, as real data is
  off_centre,      // the same, far from the origin
  dominated,       // two dimensions are a thousand times the rest
  far_clusters,    // tight and far apart; rows() gives one cluster after the other
  uneven_lengths,  // over four orders of magnitude
  many_equal,      // half are copies of five vectors
  huge,            // squares overflow
  tiny,            // squares vanish
  any_magnitude,   // each vector has its own, from 1e-30 to 1e37
  short_texts,     // sums of a few words, some common: many tight groups, with few ways between
};

class VectorSource {
 public:
  VectorSource(Shape shape, std::size_t dimensions, std::uint64_t seed = 1);

  Floats next();
  std::vector<Floats> rows(std::size_t count);

 private:
  Floats embedding();
  Floats in_cluster(std::size_t cluster);
  Floats short_text();
  float power_of_ten(float low, float high);

  Shape shape_;
  std::mt19937_64 random_;
  std::normal_distribution<float> normal_;
  std::vector<Floats> axes_;
  std::vector<Floats> centres_;
  std::vector<Floats> words_;
};

// Bits are the signs, and a sparse vector keeps the positive elements.
Bytes as_element(Element element, const Floats& vector);

}  // namespace ruvector::engine::testing
