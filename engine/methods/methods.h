// Makes or searches an index of any method.
#pragma once

#include "engine/contract/method.h"

namespace ruvector::engine {

// Both throw std::invalid_argument if no method accepts the description.

std::unique_ptr<Index> create_index(const IndexSpec& spec, Budget& budget);

// As MethodDescription::search_stored says.
std::optional<SearchResult> search_stored(const IndexSpec& spec, StoredIndex& stored,
                                          const Query& query);

}  // namespace ruvector::engine
