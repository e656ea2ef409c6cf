// The index that a user names in a function call, and those that the status views show.
#pragma once

#include <functional>

#include "extension/boundary/open_relation.h"

namespace ruvector::inspection {

// Checks the caller's right on the table, and visits the index under AccessShareLock, or for a
// partitioned index those of its partitions.
void visit_named_index(Oid index, pg::Right right,
                       const std::function<void(Relation table, Relation index)>& visit);

// The vector indexes whose rows the caller can all read, and that DDL has not locked.
void visit_visible_indexes(const std::function<void(Relation index)>& visit);

}  // namespace ruvector::inspection
