// A collection's interactions, joined to the rows that they name as those are now.
#pragma once

#include "engine/gnn/training.h"

#include "extension/collections/collection.h"

namespace ruvector::workers {

struct LoadedDataset {
  gnn::Dataset data;
  std::uint32_t dimensions = 0;
};

// The latest `most` interactions, or fewer if their vectors would take too much memory. Those whose
// chosen row is gone are skipped. The table is read as its owner.
LoadedDataset load_dataset(const collections::Collection& collection, std::uint32_t most);

}  // namespace ruvector::workers
