// The indexes by which a function can search all of a table, and what they index.
#pragma once

#include <string>
#include <vector>

#include "extension/boundary/open_relation.h"

namespace ruvector::collections {

enum class Indexed { vectors, text };

// The table's own that are valid and not partial, oldest first.
std::vector<pg::OpenRelation> whole_indexes(Relation table, Indexed what);

// The same, or if a parent has none, those of the first of its descendants that has any.
std::vector<pg::OpenRelation> search_indexes(Relation table, Indexed what);

// The index's first column as SQL: a quoted name, or an expression.
std::string first_column_of(Relation index);

}  // namespace ruvector::collections
