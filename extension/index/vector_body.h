// From a value of a vector type to the bytes that an index stores or searches for.
#pragma once

#include <optional>

#include "engine/contract/index_spec.h"

#include "extension/boundary/postgres.h"

namespace ruvector::index {

// The elements of a vector, detoasted into the current memory context. Checks the dimensions.
engine::VectorBytes vector_of(const engine::IndexSpec& spec, Datum value);

// Likewise, but nothing for NULL, or for a zero vector under cosine distance, which has no
// direction.
std::optional<engine::VectorBytes> vector_body_of(Relation index, const engine::IndexSpec& spec,
                                                  NullableDatum value);

}  // namespace ruvector::index
