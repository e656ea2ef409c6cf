// Having the engine repair an index, for the maintenance worker and for ruvector_compact.
#pragma once

#include "extension/feed/copy_handle.h"

namespace ruvector::maintenance {

// Whether an ivfflat index's centroids should be computed again.
bool needs_retraining(const engine::IndexStatistics& statistics);

// Waits for it, and then saves the links, unless this is a standby.
void repair(feed::CopyHandle& copy, engine::Repair repair);

}  // namespace ruvector::maintenance
