// The index that a user names in a function call.
#pragma once

#include <functional>

#include "extension/boundary/open_relation.h"

namespace ruvector::inspection {

// Checks the caller's right on the table, and visits the index under AccessShareLock, or for a
// partitioned index those of its partitions.
void visit_named_index(Oid index, pg::Right right,
                       const std::function<void(Relation table, Relation index)>& visit);

// Whether this backend can read the index's pages: not another session's temporary index, nor an
// unlogged one on a standby.
bool has_readable_pages(Relation index);

}  // namespace ruvector::inspection
