// Has the heap rows that a scan is about to return fetched together, and not one after the other:
// from disk if need be, and else into the CPU's cache.
#pragma once

#include <span>

#include "engine/index/query.h"

#include "extension/boundary/postgres.h"

namespace ruvector::scan {

// Takes the first few, and returns how many. It only gives hints, and pins and locks no page.
std::size_t prefetch_heap_rows(Relation heap, std::span<const engine::Hit> hits);

}  // namespace ruvector::scan
