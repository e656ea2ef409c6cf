// Queues a model and starts its trainer, which waits for this transaction to commit.
#pragma once

#include <cstdint>
#include <string>

#include "extension/collections/collection.h"

namespace ruvector::learning {

constexpr std::int64_t kFewestSamples = 100;

// What the trainer finds in bgw_extra.
struct TrainerStart {
  Oid database;
  TransactionId queued_by;
  std::int32_t model_id;
};

void define_settings();

// For the maintenance worker: drops the interactions over the retention limit, records the death of
// a trainer, and starts one if enough interactions have come since the last.
void maintain(const collections::Collection& collection);

}  // namespace ruvector::learning
