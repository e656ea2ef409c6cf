// In shared memory: how many hybrid searches a table has had since the server started, and how long
// their branches took.
#pragma once

#include <cstdint>
#include <optional>

#include "extension/hybrid/branches.h"

namespace ruvector::hybrid {

struct Counts {
  struct Branch {
    std::uint64_t runs;
    std::uint64_t nanoseconds;

    std::optional<double> mean_ms() const;
  };

  std::uint64_t searches;
  std::uint64_t parallel_searches;
  std::uint64_t degraded_searches;
  Branch by_vector;
  Branch by_keywords;
};

Counts counts_of(Oid table);
void count_search(Oid table, const BranchTimes& times, bool was_degraded);

// Of this database.
void forget_dropped_tables();

}  // namespace ruvector::hybrid
