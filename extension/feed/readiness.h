// Getting the engine ready for a search, without having the search wait for a load.
//
// What takes a few milliseconds is done at once. Anything larger is left to a loader, which is a
// worker of its own, so no cancel stops it. If no loader can do it, each search does a slice.
#pragma once

#include "extension/feed/copy_handle.h"

namespace ruvector::feed {

// What a loader finds in its bgw_extra.
struct LoaderStart {
  Oid database;
  Oid index;
  std::uint32_t seat;
};

bool is_quick_to_load(const pages::Metapage& meta);

// For a copy that is behind `meta`. Returns whether it has caught up. If not, it is on its way.
bool make_ready(CopyHandle& copy, const pages::Metapage& meta, const protocol::CopyState& known);

// Whether the engine is still starting, in which case a loader has been asked to follow it.
bool load_once_started(Relation index);

}  // namespace ruvector::feed
