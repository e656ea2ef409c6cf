// Connecting a short-lived worker to a database.
#pragma once

#include "extension/boundary/postgres.h"

namespace ruvector::workers {

// Connects as the bootstrap superuser. A database's owner can give it settings, so those that could
// change what the worker does or runs are fixed.
void connect_to(Oid database);

}  // namespace ruvector::workers
