// What an index is, and the rows that it is fed. All of it is plain data that can cross a process
// boundary.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "engine/distance/distance.h"

namespace ruvector::engine {

// The numbers are stored in index pages.
enum class Method : std::uint8_t { hnsw = 1, ivfflat = 2 };

constexpr std::uint32_t kMaxFilterColumns = 31;

struct IndexSpec {
  Method method;
  Element element;
  Metric metric;
  std::uint8_t filter_columns;
  std::uint32_t dimensions;
  std::uint16_t m;
  std::uint16_t ef_construction;
  std::uint32_t lists;
};

// The size of a vector that is not sparse.
constexpr std::size_t dense_size(const IndexSpec& spec) {
  const std::size_t bits = spec.element == Element::float32   ? 32
                           : spec.element == Element::float16 ? 16
                                                              : 1;
  return (spec.dimensions * bits + 7) / 8;
}

// A row's place in the index. Slots are numbered densely from 0, and reused once freed.
enum class Slot : std::uint32_t {};

// A value of the index's change counter. Every change has a higher one than the change before it in
// the same slot.
using Stamp = std::uint64_t;

// A heap TID as block << 16 | offset, so that integers order as TIDs do.
enum class Tid : std::uint64_t {};

// A filter column's value, mapped to an integer that keeps equality, and order where there is one.
using FilterKey = std::int64_t;

// The state of one slot as of `stamp`.
struct RowChange {
  Stamp stamp;
  Tid tid;
  Slot slot;
  std::uint32_t home;          // where the pages hold the slot; the engine only hands it back
  std::uint32_t vector_size;   // in bytes
  std::uint32_t null_filters;  // bit i is set if filter column i is NULL
  std::uint32_t live;          // 0: the slot is free, and has no keys or vector in the batch
};

constexpr std::size_t padded_vector_size(std::size_t size) {
  return (size + 3) / 4 * 4;
}

struct RowBatch {
  std::span<const RowChange> changes;
  std::span<const FilterKey> keys;     // filter_columns keys for each live row
  std::span<const std::byte> vectors;  // padded_vector_size() bytes for each live row
};

}  // namespace ruvector::engine
