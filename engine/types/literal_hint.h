// Naming the cause of a malformed literal, for the mistakes that programs and people really make.
#pragma once

#include <cstddef>
#include <string_view>

#include "engine/distance/distance.h"

namespace ruvector::engine {

// `stop` is the offset at which the parser gave up. Returns a string literal, or null if the cause
// is not a known one.
const char* literal_hint(Element element, std::string_view literal, std::size_t stop);

}  // namespace ruvector::engine
