// Whether a worker is in someone's way, from the lock table.
#pragma once

#include "extension/boundary/guard.h"

namespace ruvector::workers {

// DROP DATABASE and CREATE DATABASE ... TEMPLATE lock the database, and then wait a few seconds for
// its sessions to go.
bool database_is_wanted(Oid database);

// Whether another process waits for a relation or a transaction that this one has locked.
bool blocks_another(pid_t pid);

}  // namespace ruvector::workers
