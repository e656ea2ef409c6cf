// The numbers by which a row is known.
#pragma once

#include <cstdint>

namespace ruvector::engine {

// A row's place in the index. Slots are numbered densely from 0, and reused once freed.
enum class Slot : std::uint32_t {};

// A value of the index's change counter. Every change has a higher one than the change before it in
// the same slot.
using Stamp = std::uint64_t;

// A heap TID as block << 16 | offset, so that integers order as TIDs do.
enum class Tid : std::uint64_t {};
constexpr Tid kNoTid{~std::uint64_t{0}};

constexpr std::uint16_t offset_of(Tid tid) {
  return static_cast<std::uint16_t>(tid);
}

// No row has the offset 0, so that stands for all the rows of a page.
constexpr Tid page_of(Tid tid) {
  return Tid{static_cast<std::uint64_t>(tid) - offset_of(tid)};
}

constexpr bool is_page(Tid tid) {
  return offset_of(tid) == 0;
}

// A slot's number, as an index into the engine's arrays.
using Node = std::uint32_t;

// Also stands for no node. A node has 29 bits, since a link and a vector's place keep flags in the
// other three.
constexpr Node kMaxNodes = (1U << 29) - 16;

}  // namespace ruvector::engine
