// Measuring an index's recall at each effort, so that its searches can take the least that will do.
//
// The whole curve is kept, in the metapage. So a new target applies at once, and the effort holds
// after a restart and on a standby. Each function throws client::EngineUnavailable, and expects the
// engine to hold the index.
#pragma once

#include <chrono>

#include "extension/feed/copy_handle.h"

namespace ruvector::tuning {

// Takes a small share of the time that the build has taken, and leaves the rest to the worker.
void calibrate_after_build(feed::CopyHandle& copy, std::chrono::microseconds build_time);

void calibrate(feed::CopyHandle& copy, ipc::Priority priority);

// Whether the index has the option target_recall.
bool has_own_target(Relation index);

}  // namespace ruvector::tuning
