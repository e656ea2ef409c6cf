// A collection's rows of ruvector.stored_healing_outcomes. `sql` has the extension's rights.
#pragma once

#include "engine/integrity/healing.h"

#include "extension/boundary/sql.h"

namespace ruvector::integrity {

// Whether a remedy is in force or has yet to be judged.
bool has_open_outcomes(pg::Sql& sql, std::int32_t collection);

// Those and the latest others, oldest first.
std::vector<Outcome> read_outcomes(pg::Sql& sql, std::int32_t collection);

// These two need the collection's state locked. The first also records an event, and returns the
// id.
std::int64_t add_outcome(pg::Sql& sql, std::int32_t collection, const Outcome& outcome);
void update_outcome(pg::Sql& sql, const Outcome& outcome);

}  // namespace ruvector::integrity
