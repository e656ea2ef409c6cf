// Tables that Citus manages. Their rows are in shards, and the table itself and its indexes are
// empty, so nothing that goes by a ctid or reads an index's pages can be right for them.
#pragma once

#include "extension/boundary/guard.h"

namespace ruvector::collections {

// Also of a reference table, and of a local one that was added to Citus's metadata.
bool is_distributed(Oid table);

void refuse_distributed(Oid table);

}  // namespace ruvector::collections
