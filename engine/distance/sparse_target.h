// Inner products and cosine distances from one sparse vector to many. It looks each of a row's
// dimensions up in a table, which spares the mispredicted branches of merging two lists.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/distance/distance.h"

namespace ruvector::engine {

class SparseTarget {
 public:
  static bool applies_to(Element element, Metric metric) {
    return element == Element::sparse &&
           (metric == Metric::inner_product || metric == Metric::cosine);
  }

  void aim_at(VectorBytes vector, Metric metric);

  // The same bits as distance_function() gives.
  double distance(VectorBytes row) const;

 private:
  struct Entry {
    std::int32_t index;
    float value;
  };
  // In the table, for a cell that several dimensions fall into.
  static constexpr std::uint16_t kShared = UINT16_MAX;

  std::size_t cell_of(std::int32_t index) const {
    return static_cast<std::uint32_t>(index) * 0x9E3779B1U >> shift_;
  }

  std::vector<Entry> entries_;        // the first matches no dimension, and the rest ascend
  std::vector<std::uint16_t> table_;  // places among the entries
  unsigned shift_ = 0;
  bool is_cosine_ = false;
  float square_ = 0;
};

}  // namespace ruvector::engine
