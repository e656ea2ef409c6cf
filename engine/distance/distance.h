// Exact distances: what the SQL operators return.
//
// The operators, the engine and the page scan all call these, and a scan resumes by comparing their
// results. So each kernel adds in one fixed order, and gives the same bits on every instruction
// set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace ruvector::engine {

// The numbers of both enums are stored in index pages.
enum class Element : std::uint8_t {
  float32 = 1,  // float[dimensions]
  float16 = 2,  // IEEE half[dimensions]
  bit = 3,      // (dimensions + 7) / 8 bytes, first bit highest, padded with zeros
  sparse = 4,   // int32[n] ascending indices from 0, then float[n]; n follows from the size
};

enum class Metric : std::uint8_t {
  l2 = 1,             // <->
  inner_product = 2,  // <#>, which is negated
  cosine = 3,         // <=>
  l1 = 4,             // <+>
  hamming = 5,        // <~>, for bits only
  jaccard = 6,        // <%>, for bits only
};

// A vector's elements, without the varlena header and dimension count. Aligned to its element type.
using VectorBytes = std::span<const std::byte>;

// Both vectors have the same number of dimensions. The result can be infinite or NaN.
using DistanceFunction = double (*)(VectorBytes, VectorBytes);

// Null if the metric does not apply to the element type.
DistanceFunction distance_function(Element element, Metric metric);

// Off makes this process use the portable kernels.
void enable_simd(bool enabled);

// The instruction set in use, such as "AVX2".
std::string_view simd_target();

}  // namespace ruvector::engine
