// The size classes of the body pages.
#include "extension/pages/body_space.h"

#include <array>
#include <optional>

#include <catch2/catch.hpp>

namespace ruvector::pages {
namespace {

// The first size that does not fit the space of its class, or gets another than the class had.
std::optional<std::size_t> first_misfit(std::size_t fixed_size) {
  std::array<std::optional<std::uint32_t>, kSizeClasses> bytes_of_class;
  const auto fits = [&](std::size_t size) {
    const BodySpace space = body_space(fixed_size, size);
    auto& bytes = bytes_of_class.at(space.size_class);
    bytes = bytes.value_or(space.bytes);
    return size <= space.bytes && bytes == space.bytes;
  };
  // Every size up to 256 kB, and then both sides of each multiple of that.
  constexpr std::size_t kStep = 256 << 10;
  for (std::size_t size = 0; size <= kLongestBody;
       size += size < kStep || size % kStep == 0 ? 1 : kStep - 1) {
    if (!fits(size)) {
      return size;
    }
  }
  return std::nullopt;
}

TEST_CASE("a row of any length fits every slot of its class") {
  const std::size_t fixed_size = GENERATE(0, 1, 12, 6144, 64000);
  CAPTURE(fixed_size);
  CHECK(first_misfit(fixed_size) == std::nullopt);
}

TEST_CASE("vectors get the classes and the space that format 1 stores") {
  const auto [fixed_size, size, size_class, bytes] =
      GENERATE(table<std::size_t, std::size_t, std::uint32_t, std::uint32_t>({
          {12, 12, 0, 12},
          {64000, 64000, 0, 64000},
          {0, 0, 0, 0},
          {0, 8, 1, 8},
          {0, 64, 8, 64},
          {0, 72, 9, 80},
          {0, 136, 13, 160},
          {0, 8000, 36, 8192},
          {0, 128000, 52, 131072},
      }));
  CHECK(body_space(fixed_size, size).size_class == size_class);
  CHECK(body_space(fixed_size, size).bytes == bytes);
}

}  // namespace
}  // namespace ruvector::pages
