// Has the heap rows that a scan is about to return fetched together, and not one after the other:
// from disk if need be, and else into the CPU's cache.
#pragma once

#include <span>

#include "engine/contract/query.h"

#include "extension/boundary/postgres.h"

namespace ruvector::scan {

// It only gives hints, and pins and locks no page.
class HeapPrefetch {
 public:
  explicit HeapPrefetch(Relation heap) : heap_(heap) {}

  // Call it for each row, with that row and those known to follow it.
  void at(std::span<const engine::Hit> hits);

 private:
  Relation heap_;
  std::size_t ahead_ = 0;  // rows to come that have been prefetched
};

}  // namespace ruvector::scan
