// Loading an index into the engine. The engine keeps the load's position, so a load that is paused
// or cancelled loses nothing, and any process can take it up.
#pragma once

#include "extension/feed/copy_handle.h"

namespace ruvector::feed {

engine::IndexSize size_of(const pages::Metapage& meta);

// Sends at least one piece. The state that it returns has a counter of 0 if the load was paused.
// Throws CopyReplaced.
protocol::CopyState continue_load(CopyHandle& copy, const protocol::CopyState& from,
                                  const ShouldPause& should_pause);

}  // namespace ruvector::feed
