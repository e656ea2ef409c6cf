// What the operator classes of a vector index say: its metric, element type and dimensions.
#pragma once

#include "extension/index/method.h"

namespace ruvector::index {

engine::Metric metric_of(Relation index);

// Such as "<->".
const char* operator_of(engine::Metric metric);

// A spec with all but the method's options. Refuses columns that cannot be indexed.
engine::IndexSpec vector_spec_of(Relation index, const MethodDescription& method);

// Accepts a class with a distance operator, and one for a filter column.
bool validate_vector_class(Oid operator_class);

}  // namespace ruvector::index
