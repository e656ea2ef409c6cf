// The parts of an index of vectors that all its jobs work on.
#pragma once

#include "engine/rows/index_lock.h"
#include "engine/rows/row_table.h"
#include "engine/store/vector_store.h"

namespace ruvector::engine {

struct IndexParts {
  IndexLock& lock;
  VectorStore& vectors;
  const RowTable& rows;
  Budget& budget;

  // `vectors` may be a view, whose nodes are not the rows' slots and may have no row.
  const Row& row_at(Node node) const {
    static constexpr Row kNoRow{};
    const Node slot = vectors.slot_of(node);
    return slot == kMaxNodes ? kNoRow : rows[slot];
  }
};

}  // namespace ruvector::engine
