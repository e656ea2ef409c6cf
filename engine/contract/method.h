// All that the rest of the engine knows of an access method.
#pragma once

#include <memory>

#include "engine/contract/index.h"
#include "engine/contract/index_spec.h"
#include "engine/memory/budget.h"

namespace ruvector::engine {

struct MethodDescription {
  Method method;
  // Whether create() can make such an index.
  bool (*accepts)(const IndexSpec& spec);
  std::unique_ptr<Index> (*create)(const IndexSpec& spec, Budget& budget);
  // Searches the rows that the saved links cover. The hits are in no order, and may be more than
  // are wanted. Nothing if the links are of no use, or a scan of every row is the better way.
  std::optional<SearchResult> (*search_stored)(const IndexSpec& spec, StoredIndex& stored,
                                               const Query& query);
};

}  // namespace ruvector::engine
