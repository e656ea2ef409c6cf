// A copy of some rows that have no codes, laid out to score a target against all of them at once.
#pragma once

#include <memory>
#include <span>

#include "engine/store/vector_store.h"

namespace ruvector::engine {

class ExactBlock {
 public:
  // Null unless the store's type and metric have such a layout.
  static std::unique_ptr<ExactBlock> of(const VectorStore& store, std::span<const Node> nodes);

  virtual ~ExactBlock() = default;

  // The scores of the first rows, but for rounding. NaN for a row that is not held.
  virtual void score(VectorBytes target, std::span<float> scores) const = 0;
};

}  // namespace ruvector::engine
