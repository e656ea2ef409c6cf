// Makes an index of any method.
#pragma once

#include "engine/contract/method.h"

namespace ruvector::engine {

// `expected_rows` is an estimate, by which an index that will not fit hot starts out coarser.
// Throws std::invalid_argument if no method accepts the description.
std::unique_ptr<Index> create_index(const IndexSpec& spec, std::uint64_t expected_rows,
                                    Budget& budget);

}  // namespace ruvector::engine
