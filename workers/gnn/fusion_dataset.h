// A collection's interactions that have a query's text, with what a hybrid search for that query
// now says of the rows that were shown.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/clicks/linear_fit.h"

#include "extension/collections/collection.h"

namespace ruvector::workers {

struct FusionDataset {
  std::vector<clicks::List> lists;
  std::optional<std::string> error;  // of a search that failed, and then there are no lists
};

// Of the latest `most` such interactions, until `go_on` returns false. Rows that neither branch
// finds are left out, and so is an interaction that chose one. The table is read as its owner.
//
// Call it outside a transaction. It makes many short ones, and calls `go_on` between them. A cancel
// and an error of `go_on` are thrown.
FusionDataset load_fusion_dataset(const collections::Collection& collection, std::uint32_t most,
                                  const std::function<bool()>& go_on);

}  // namespace ruvector::workers
