// IEEE half precision, held as its bits.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

namespace ruvector::engine {

inline float half_to_float(std::uint16_t half) {
  const std::uint32_t magnitude = half & 0x7FFFU;
  // Moving the exponent by multiplying handles subnormals too.
  const float value = magnitude >= 0x7C00 ? std::bit_cast<float>(magnitude << 13 | 0x7F800000)
                                          : std::bit_cast<float>(magnitude << 13) * 0x1p112F;
  return (half & 0x8000) != 0 ? -value : value;
}

// Rounds to nearest, ties to even. What is too large becomes infinite.
inline std::uint16_t float_to_half(float value) {
  const std::uint32_t sign = std::bit_cast<std::uint32_t>(value) >> 16 & 0x8000;
  const float magnitude = std::abs(value);
  if (!(magnitude < 65520)) {
    return sign | (std::isnan(value) ? 0x7E00 : 0x7C00);
  }
  if (magnitude < 0x1p-14F) {
    return sign | static_cast<std::uint32_t>(std::nearbyint(magnitude * 0x1p24F));
  }
  const std::uint32_t bits = std::bit_cast<std::uint32_t>(magnitude) - (112U << 23);
  return sign | (bits + 0xFFF + (bits >> 13 & 1)) >> 13;
}

}  // namespace ruvector::engine
