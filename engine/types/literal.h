// Reading the text forms: [1,2,3] for a dense vector, and {1:1,3:3}/5 for a sparse one.
#pragma once

#include "engine/types/vector.h"

namespace ruvector::engine {

// An error quotes at most this much. The largest vector, printed at double precision, is shorter.
constexpr std::size_t kMaxQuotedBytes = std::size_t{1} << 20;

// Takes every number that strtof does. Throws InvalidVector. Needs no memory that grows with the
// literal. `expected` is a number of dimensions, or kAnyDimensions.
template <Element kType>
VectorView parse_literal(const char* literal, std::int32_t expected, VectorBuilder<kType>& builder);

}  // namespace ruvector::engine
