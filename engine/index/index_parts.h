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
};

}  // namespace ruvector::engine
