// Queues a model for training, at its owner's request or by itself.
#pragma once

#include <cstdint>
#include <string>

#include "extension/collections/collection.h"

namespace ruvector::learning {

// Some interactions are held out to judge a model, and with fewer that verdict would be mostly
// chance.
constexpr std::int64_t kFewestSamples = 100;

void define_settings();

// For the maintenance worker: drops the interactions over the retention limit, records the death of
// a trainer, queues a model if enough interactions have come since the last, and starts a trainer
// for one that waits.
void maintain(const collections::Collection& collection);

}  // namespace ruvector::learning
