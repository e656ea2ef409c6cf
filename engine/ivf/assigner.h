// Finds the nearest centroid of a stored row. Codes rule out nearly all of them, and exact
// distances decide among the rest. It needs the index's lock shared.
#pragma once

#include "engine/ivf/centroids.h"
#include "engine/search/row_block.h"

namespace ruvector::engine::ivf {

class Assigner {
 public:
  // The centroids must outlive it, and not change.
  Assigner(const VectorStore& vectors, const Centroids& centroids, Budget& budget);

  // False once the rows have been coded anew. It is then right but slow.
  bool is_current() const { return epoch_ == vectors_.code_epoch(); }
  std::size_t bytes() const { return charge_.bytes(); }

  // A centroid is ruled out if it is so many standard deviations of the codes' error further than
  // another. `scorer` is scratch.
  std::uint32_t nearest(Node node, Scorer& scorer, float deviations) const;

 private:
  const VectorStore& vectors_;
  const Centroids& centroids_;
  std::uint32_t epoch_;
  Charge charge_;
  RowBlock block_;
  VectorHeader coarsest_{{0, 0, 0}};  // has the greatest length and error of any centroid
};

}  // namespace ruvector::engine::ivf
