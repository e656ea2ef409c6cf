// What an index is. The metapage and the wire have structs of their own, which are decoded into
// this one, so it can change freely.
#pragma once

#include <cstddef>
#include <cstdint>

#include "engine/distance/distance.h"

namespace ruvector::engine {

// The numbers are stored in index pages.
enum class Method : std::uint8_t { hnsw = 1, ivfflat = 2, rubm25 = 3 };

constexpr int kNoColumn = -1;

struct IndexSpec {
  Method method;
  Element element;
  Metric metric;
  std::uint32_t filter_columns;
  std::uint32_t dimensions;
  // Each method's options are 0 in an index of another.
  std::uint32_t m;
  std::uint32_t ef_construction;
  std::uint32_t lists;
  int tenant_column = kNoColumn;  // among the filter columns
};

// An index of keywords has none, and so no element type, metric or dimensions.
constexpr bool has_vectors(const IndexSpec& spec) {
  return spec.method != Method::rubm25;
}

// An ivfflat index of longer vectors is never trained. These take as much room as the longest
// `vector`, and k-means needs 12 bytes of scratch for each dimension.
constexpr std::uint32_t kMostTrainedDimensions = 512'000;

// The size of a vector that is not sparse.
constexpr std::size_t dense_size(const IndexSpec& spec) {
  const std::size_t bits = spec.element == Element::float32   ? 32
                           : spec.element == Element::float16 ? 16
                                                              : 1;
  return (spec.dimensions * bits + 7) / 8;
}

// Whether searches compare compact codes. Bits and sparse vectors are compact already, and a
// rotation does not keep L1 distances.
constexpr bool has_codes(const IndexSpec& spec) {
  return (spec.element == Element::float32 || spec.element == Element::float16) &&
         spec.metric != Metric::l1;
}

// The size of every row's body, or 0 if they differ.
constexpr std::size_t fixed_body_size(const IndexSpec& spec) {
  return spec.element == Element::sparse ? 0 : dense_size(spec);
}

}  // namespace ruvector::engine
