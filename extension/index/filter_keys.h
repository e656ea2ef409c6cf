// The values of filter columns as the integers that the slots store.
//
// Booleans, integers, dates and timestamps are their own keys, in order. A uuid or a text is its
// hash, so only equality can be tested, and the executor checks each match again.
#pragma once

#include "engine/rows/filter.h"

#include "extension/boundary/postgres.h"

namespace ruvector::index {

bool is_filter_type(Oid type);
bool is_hashed(Oid type);

// These two may raise a PostgreSQL error.

// Whether an operator family can serve a filter column of the type.
bool can_filter(Oid family, Oid type);

engine::FilterKey filter_key(Oid type, Oid collation, Datum value);

}  // namespace ruvector::index
