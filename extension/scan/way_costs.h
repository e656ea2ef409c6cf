// What nearest first costs, in units of one row that a pass over the heap tests. The longer the
// vectors, the dearer the engine's work, while the pass never reads them.
//
// The figures were fitted to the benchmark's `filters`, on its text and 1,536-dimension sets.
#pragma once

#include <algorithm>

#include "extension/pages/format.h"

namespace ruvector::scan {

class WayCosts {
 public:
  explicit WayCosts(const pages::Metapage& meta)
      : row_bytes_(static_cast<double>(meta.blocks) * BLCKSZ / std::max(meta.slots, 1U)) {}

  // For each row of a walk's depth.
  double walked_row() const { return 8 + row_bytes_ / 80; }

  // To get `count` more rows from among `rows`, and fetch them out of order. The engine may walk to
  // `walk_depth` unless that is 0, or else scans.
  double batch(double count, double walk_depth, double rows) const {
    constexpr double kFetchedRow = 4;
    const double scan = rows * row_bytes_ / 10'000 + count * row_bytes_ / 250;
    return count * kFetchedRow +
           (walk_depth > 0 ? std::min(walk_depth * walked_row(), scan) : scan);
  }

 private:
  double row_bytes_;
};

}  // namespace ruvector::scan
