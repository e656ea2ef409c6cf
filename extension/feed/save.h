// Writing an index's links, and then its directory, to the pages.
#pragma once

#include "extension/feed/copy_handle.h"

namespace ruvector::feed {

// Those of the engine's copy. False if it is not loaded, or went meanwhile.
bool save_links(CopyHandle& copy);

// For an index that the engine cannot hold: links its rows in this process, within
// maintenance_work_mem, and saves that. False if they do not fit.
bool link_privately(Relation index);

}  // namespace ruvector::feed
