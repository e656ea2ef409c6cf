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
  std::unique_ptr<Index> (*create)(const IndexSpec& spec, std::uint64_t expected_rows,
                                   Budget& budget);
};

}  // namespace ruvector::engine
