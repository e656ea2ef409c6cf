// Tells each index scan of ours how its rows will be consumed, as its plan starts.
//
// An access method is not told that, and a LIMIT's value and a cursor's fetches are known only in
// the executor. No node is made to run earlier or further than it would.
#pragma once

namespace ruvector::executor {

// Also registers the custom scans, which a parallel worker finds by name.
void install_hooks();

}  // namespace ruvector::executor
