// The 1-bit codes of a list's rows, side by side, so that table lookups score 32 rows at once. They
// rule out most of a list for a fraction of what fetching each row's own code costs.
#pragma once

#include <span>
#include <vector>

#include "engine/search/scorer.h"

namespace ruvector::engine::ivf {

// A target's sums for each four dimensions and each choice among them, as Kernels::look_up takes.
class SignTables {
 public:
  explicit SignTables(const Scorer& target);

 private:
  friend class SignBlock;

  std::vector<std::uint8_t> tables_;
  float offset_ = 0;  // the dot product with signs whose entries are all zero
};

class SignBlock {
 public:
  std::size_t size() const { return factors_.size(); }
  std::size_t bytes() const {
    return tiles_.capacity() + factors_.capacity() * sizeof(CodeFactors);
  }

  void reserve(const VectorStore& store, std::size_t rows);
  void append(const VectorStore& store, Node node);
  // The last row takes its place.
  void remove(const VectorStore& store, std::size_t place);

  // As Scorer::estimate(), for each row.
  void estimate(const Scorer& target, const SignTables& tables, std::vector<float>& out) const;

  // What Scorer::margin() needs to know of a row, and of the worst that it has had.
  VectorHeader header(std::size_t place) const { return {factors_[place], 0}; }
  VectorHeader coarsest() const { return {coarsest_, 0}; }

 private:
  // A tile has the first byte of the code of each of kTileRows rows, then the second, and so on.
  std::vector<std::uint8_t> tiles_;
  std::vector<CodeFactors> factors_;
  CodeFactors coarsest_{0, 0, 0};
};

}  // namespace ruvector::engine::ivf
