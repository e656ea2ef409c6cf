// What this library is, and what it runs on.
#include "engine/distance/distance.h"
#include "extension/boundary/guard.h"

extern "C" {
#include <utils/builtins.h>
}

RUVECTOR_FUNCTION(version) {
  PG_RETURN_TEXT_P(cstring_to_text(RUVECTOR_VERSION));
}

RUVECTOR_FUNCTION(simd_info) {
  const std::string_view target = ruvector::engine::simd_target();
  PG_RETURN_TEXT_P(cstring_to_text_with_len(target.data(), static_cast<int>(target.size())));
}
