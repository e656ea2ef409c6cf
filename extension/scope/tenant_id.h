// A tenant's id, and the value that stands for it in a column of text, uuid or an integer type.
//
// The id is the value as PostgreSQL prints it. No other spelling stands for it, or `042` would have
// the rows of `42` without its limits.
#pragma once

#include <optional>
#include <string>

#include "extension/boundary/guard.h"

namespace ruvector::scope {

// Nothing if no value of the type is printed so.
std::optional<Datum> value_of_id(const std::string& id, Oid type);
pg::Error not_an_id_of(const std::string& id, Oid type);

std::string id_of_value(Datum value, Oid type);

}  // namespace ruvector::scope
