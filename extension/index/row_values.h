// From the values that PostgreSQL hands an index to the row that it stores.
#pragma once

#include <optional>

#include "extension/pages/slot_writer.h"

namespace ruvector::index {

// Nothing for a row that the index leaves out.
std::optional<pages::NewRow> row_for(Relation index, const engine::IndexSpec& spec, ItemPointer tid,
                                     const Datum* values, const bool* is_null);

}  // namespace ruvector::index
