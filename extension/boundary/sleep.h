#pragma once

#include <chrono>

#include "extension/boundary/guard.h"

extern "C" {
#include <storage/latch.h>
#include <utils/wait_event.h>
}

namespace ruvector::pg {

// Until the time is up or the latch is set. Answers a cancel, and shows a wait event.
inline void sleep(std::chrono::milliseconds time) {
  call([&] {
    WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, time.count(),
              PG_WAIT_EXTENSION);
    ResetLatch(MyLatch);
    CHECK_FOR_INTERRUPTS();
  });
}

}  // namespace ruvector::pg
