// The `filter` argument of the search functions.
#pragma once

#include <string>
#include <vector>

#include "extension/boundary/sql.h"

extern "C" {
#include <utils/jsonb.h>
}

namespace ruvector::collections {

// A WHERE clause for {"column": value, ...}, or nothing for an empty or null filter. A null value
// means IS NULL, and an array any of its elements. The values are appended to `parameters`.
std::string filter_conditions(Relation table, Jsonb* filter, std::vector<pg::SqlValue>& parameters);

}  // namespace ruvector::collections
