// What a maintenance visit can be sent to do in its database.
#pragma once

#include <cstdint>

#include "extension/protocol/index_messages.h"

namespace ruvector::workers {

enum MaintenanceJob : std::uint32_t {
  kPreload = 1,     // load the indexes that were in use before the engine started
  kCycle = 2,       // compact, retrain and measure the neediest indexes; look after learning
  kTiers = 4,       // demote idle vectors
  kSaveLinks = 8,   // of the indexes for which is_save_due()
  kRestore = 16,    // the vectors of those for which is_restoring_due()
  kCalibrate = 32,  // those for which is_calibration_due()
};

bool is_save_due(const protocol::IndexSummary& copy);
bool is_restoring_due(const protocol::IndexSummary& copy);
bool is_calibration_due(const protocol::IndexSummary& copy);

void run_maintenance(std::uint32_t jobs);

}  // namespace ruvector::workers
