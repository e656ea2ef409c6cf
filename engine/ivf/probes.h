// How many lists a search scans, in memory or on the pages.
#pragma once

#include <span>

#include "engine/contract/query.h"
#include "engine/ivf/centroids.h"

namespace ruvector::engine::ivf {

// The most that it may.
std::size_t reach_of(const SearchOptions& options, std::size_t lists);

// The least, if `matching` of the index's `rows` pass its filter.
std::size_t first_probes(const SearchOptions& options, std::size_t lists, double rows,
                         double matching);

// In place of `probes`, given the lists in order of distance.
std::size_t with_close_calls(std::span<const ListDistance> order, std::size_t probes);

}  // namespace ruvector::engine::ivf
