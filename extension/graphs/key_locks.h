// The locks by which concurrent MERGEs of one key make one node.
//
// A key is locked by inserting it into the table ruvector.merge_locks, and deleting it again at
// once. Until the transaction ends, the table's unique index makes anybody wait who inserts the
// same key. Unlike advisory locks these take no shared memory, so a load can hold millions.
#pragma once

#include <cstdint>
#include <vector>

namespace ruvector::graphs {

// In ascending order, so that no two calls deadlock.
void lock_keys(std::vector<std::int64_t> keys);

}  // namespace ruvector::graphs
