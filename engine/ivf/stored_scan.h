// A scan of the nearest saved lists, which reads their rows from the pages.
#pragma once

#include <optional>

#include "engine/contract/index_spec.h"
#include "engine/contract/query.h"
#include "engine/contract/stored_index.h"

namespace ruvector::engine::ivf {

// As MethodDescription::search_stored says.
std::optional<SearchResult> scan_stored(const IndexSpec& spec, StoredIndex& stored,
                                        const Query& query);

}  // namespace ruvector::engine::ivf
