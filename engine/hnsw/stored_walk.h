// A walk over the saved links, which reads each row that it meets from the pages.
#pragma once

#include <optional>

#include "engine/contract/index_spec.h"
#include "engine/contract/query.h"
#include "engine/contract/stored_index.h"

namespace ruvector::engine::hnsw {

// As MethodDescription::search_stored says.
std::optional<SearchResult> walk_stored(const IndexSpec& spec, StoredIndex& stored,
                                        const Query& query);

}  // namespace ruvector::engine::hnsw
