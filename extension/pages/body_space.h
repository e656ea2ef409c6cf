// How much of the body pages a row gets. A slot keeps its space when it is freed, and is reused
// only by a row of the same size class, which therefore always fits. The classes are part of the
// format.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace ruvector::pages {

constexpr std::size_t kSizeClasses = 64;
constexpr std::size_t kLongestBody = std::size_t{256} << 20;

struct BodySpace {
  std::uint32_t size_class;
  std::uint32_t bytes;
};

// For a body of up to kLongestBody bytes, in an index whose engine::fixed_body_size() is
// `fixed_size`. That size is class 0. Longer bodies are measured in words of 8 bytes: there is a
// class for each of 1 to 8 words, then four for each doubling up to 128 kB, and then one for each.
constexpr BodySpace body_space(std::size_t fixed_size, std::size_t size) {
  constexpr std::uint32_t kWord = 8;
  constexpr std::uint32_t kLastFineClass = 52;
  constexpr std::uint32_t kLastFineBits = 14;  // that class has 2^14 words

  if (size <= fixed_size) {
    return {0, static_cast<std::uint32_t>(fixed_size)};
  }
  const auto words = static_cast<std::uint32_t>((size + kWord - 1) / kWord);
  const std::uint32_t bits = std::bit_width(words - 1);
  if (bits > kLastFineBits) {
    return {kLastFineClass + bits - kLastFineBits, kWord << bits};
  }
  // Rounded up to 5, 6, 7 or 8 steps of 2^shift words.
  const std::uint32_t shift = words <= 8 ? 0 : bits - 3;
  const std::uint32_t steps = (words + (1U << shift) - 1) >> shift;
  return {4 * shift + steps, (steps << shift) * kWord};
}
static_assert(body_space(0, kLongestBody).size_class == kSizeClasses - 1);

}  // namespace ruvector::pages
