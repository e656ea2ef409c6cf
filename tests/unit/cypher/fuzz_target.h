// What must hold for any query. scripts/fuzz and the property tests both call it.
#pragma once

#include <cstddef>
#include <cstdint>

// The bytes must be refused with a cypher::Error, or compile to SQL in which all that they hold is
// in quotes. Throws something else otherwise.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);
