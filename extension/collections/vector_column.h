// The types that a collection's vectors can have.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "extension/boundary/guard.h"

namespace ruvector::collections {

struct VectorColumn {
  std::string type;  // vector, halfvec or sparsevec
  std::optional<std::int32_t> dimensions;

  // Refuses a `vector` of other dimensions.
  void check_query(Datum query) const;
};

// The elements of a `vector`, detoasted into the current memory context.
std::span<const float> floats_of(Datum vector);

// Refuses any other type. `what` names the column in the error.
VectorColumn vector_column(Oid type, std::int32_t typmod, const std::string& what);
VectorColumn vector_column(Relation table, const std::string& column);

// Refuses a name that the table has no user's column by.
Form_pg_attribute attribute_named(Relation table, const std::string& column);

}  // namespace ruvector::collections
