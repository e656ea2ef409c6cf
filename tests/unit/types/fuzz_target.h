// What must hold for any input to the parsers. scripts/fuzz and the property tests both call it.
#pragma once

#include <cstddef>
#include <cstdint>

// Tries the bytes as a literal and as a binary message of each type. Each must be refused, or give
// a valid value that survives both forms. Throws std::logic_error otherwise.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);
