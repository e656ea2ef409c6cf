// From the values that PostgreSQL hands an index to what the index stores or searches for.
#pragma once

#include <optional>

#include "extension/pages/slot_writer.h"

namespace ruvector::index {

// The elements of a vector, detoasted into the current memory context. Checks the dimensions.
engine::VectorBytes vector_for(const engine::IndexSpec& spec, Datum value);

// Nothing for a row that the index leaves out: a NULL, or a zero vector under cosine distance.
std::optional<pages::NewRow> row_for(Relation index, const engine::IndexSpec& spec, ItemPointer tid,
                                     const Datum* values, const bool* is_null);

}  // namespace ruvector::index
