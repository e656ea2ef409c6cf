// Applying a collection's tier policy.
#pragma once

#include "extension/collections/collection.h"

namespace ruvector::maintenance {

// Demotes what has been idle for too long, if the index is loaded and the gate allows.
void demote_idle(const collections::Collection& collection);

}  // namespace ruvector::maintenance
