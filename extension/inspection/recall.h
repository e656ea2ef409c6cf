// Measuring an index's recall, with a sample of its own rows as queries.
#pragma once

#include <cstdint>

#include "ipc/priority.h"

#include "extension/boundary/postgres.h"

namespace ruvector::inspection {

struct Recall {
  std::uint64_t found = 0;
  std::uint64_t expected = 0;

  double share() const {
    return expected == 0 ? 1 : static_cast<double>(found) / static_cast<double>(expected);
  }
};

// Searches with this session's settings and exactly, and compares. A query's own row does not
// count, and a row as near as the kth does. Throws client::EngineUnavailable.
Recall measure_recall(Relation index, std::uint32_t k, std::uint32_t queries,
                      ipc::Priority priority);

}  // namespace ruvector::inspection
