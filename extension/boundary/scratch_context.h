// A memory context for what one row needs, such as its detoasted values.
#pragma once

#include "extension/boundary/guard.h"

extern "C" {
#include <utils/memutils.h>
}

namespace ruvector::pg {

inline MemoryContext make_scratch_context(MemoryContext parent) {
  return call(
      [&] { return AllocSetContextCreate(parent, "RuVector row", ALLOCSET_DEFAULT_SIZES); });
}

// Makes the context current for a scope, having emptied it of the last row.
class ScratchScope {
 public:
  explicit ScratchScope(MemoryContext scratch) : caller_(MemoryContextSwitchTo(scratch)) {
    MemoryContextReset(scratch);
  }
  ScratchScope(const ScratchScope&) = delete;
  ScratchScope& operator=(const ScratchScope&) = delete;
  ~ScratchScope() { MemoryContextSwitchTo(caller_); }

 private:
  MemoryContext caller_;
};

}  // namespace ruvector::pg
