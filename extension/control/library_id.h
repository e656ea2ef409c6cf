#pragma once

#include <cstdint>

namespace ruvector::control {

// Tells this build of the library from any other, by the id that the linker gave it.
std::uint64_t library_id();

}  // namespace ruvector::control
