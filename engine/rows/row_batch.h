// Changes to rows, in the form in which an index is fed. A row's *body* is what the index searches,
// such as a vector. Nothing in this folder looks inside it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/rows/filter.h"
#include "engine/rows/slot.h"

namespace ruvector::engine {

// The state of one slot as of `stamp`.
struct RowChange {
  Stamp stamp;
  Tid tid;
  Slot slot;
  std::uint32_t home;          // where the pages hold the slot; the engine only hands it back
  std::uint32_t body_size;     // in bytes
  std::uint32_t null_filters;  // bit i is set if filter column i is NULL
  std::uint32_t live;          // 0: the slot is free, and has no keys or body in the batch
};

constexpr std::size_t padded_body_size(std::size_t size) {
  return (size + 3) / 4 * 4;
}

// Plain data that can cross a process boundary.
struct RowBatch {
  std::span<const RowChange> changes;
  std::span<const FilterKey> keys;    // one for each filter column of each live row
  std::span<const std::byte> bodies;  // padded_body_size() bytes for each live row
};

// One change of a batch, with its part of the keys and bodies.
struct IncomingRow {
  RowChange change;
  std::span<const FilterKey> keys;
  std::span<const std::byte> body;

  Node node() const { return static_cast<Node>(change.slot); }
  bool is_live() const { return change.live != 0; }
};

// Throws std::invalid_argument if the batch is malformed, and BudgetExceeded if it has a slot
// beyond those that the engine can number.
std::vector<IncomingRow> unpack(RowBatch batch, std::size_t filter_columns);

}  // namespace ruvector::engine
