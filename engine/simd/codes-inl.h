// The kernels for codes and filters. Highway includes this once for each instruction set.
//
// Highway has no 8-bit dot product yet, so x86 has intrinsics for those. The plain loops are there to
// be vectorised by the compiler for each target.
#if defined(RUVECTOR_CODES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUVECTOR_CODES_INL_H
#undef RUVECTOR_CODES_INL_H
#else
#define RUVECTOR_CODES_INL_H
#endif

#include <algorithm>
#include <cstring>

#include <hwy/highway.h>

#include "engine/simd/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace ruvector::engine::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2

HWY_INLINE __m256i load_group(const void* bytes) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(bytes));
}

// A pair of products is at most 2 * 127 * 127, so the 16-bit step cannot saturate.
HWY_INLINE __m256i add_products(__m256i sums, __m256i unsigned_bytes, __m256i signed_bytes) {
  return _mm256_add_epi32(sums, _mm256_madd_epi16(_mm256_maddubs_epi16(unsigned_bytes, signed_bytes),
                                                  _mm256_set1_epi16(1)));
}

HWY_INLINE std::int32_t total_of(__m256i sums) {
  __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
  half = _mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E));
  return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

inline std::int32_t dot8(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  __m256i sums = _mm256_setzero_si256();
#pragma GCC unroll 4
  for (std::size_t at = 0; at < groups * kGroup; at += kGroup) {
    const __m256i a = load_group(values + at);
    sums = add_products(sums, _mm256_abs_epi8(a), _mm256_sign_epi8(load_group(code + at), a));
  }
  return total_of(sums);
}

inline std::int32_t dot4(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  const __m256i low_half = _mm256_set1_epi8(0x0F);
  __m256i sums = _mm256_setzero_si256();
  for (; groups >= 2; groups -= 2, values += 2 * kGroup, code += kGroup) {
    const __m256i pair = load_group(code);
    const __m256i products = _mm256_add_epi16(
        _mm256_maddubs_epi16(_mm256_and_si256(pair, low_half), load_group(values)),
        _mm256_maddubs_epi16(_mm256_and_si256(_mm256_srli_epi16(pair, 4), low_half),
                             load_group(values + kGroup)));
    sums = _mm256_add_epi32(sums, _mm256_madd_epi16(products, _mm256_set1_epi16(1)));
  }
  if (groups == 1) {
    sums = add_products(sums, _mm256_and_si256(load_group(code), low_half), load_group(values));
  }
  return total_of(sums);
}

inline std::int32_t dot1(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  constexpr std::int64_t kEachByte = 0x0101010101010101;
  const __m256i byte_of_lane = _mm256_setr_epi64x(0, kEachByte, 2 * kEachByte, 3 * kEachByte);
  const __m256i bit_of_lane = _mm256_set1_epi64x(static_cast<std::int64_t>(0x8040201008040201));
  __m256i sums = _mm256_setzero_si256();
  for (std::size_t group = 0; group < groups; ++group) {
    std::int32_t word = 0;
    std::memcpy(&word, code + group * sizeof(word), sizeof(word));
    const __m256i bits =
        _mm256_and_si256(_mm256_shuffle_epi8(_mm256_set1_epi32(word), byte_of_lane), bit_of_lane);
    sums = add_products(sums, _mm256_min_epu8(bits, _mm256_set1_epi8(1)),
                        load_group(values + group * kGroup));
  }
  return total_of(sums);
}

#else

inline std::int32_t dot8(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  std::int32_t sum = 0;
  for (std::size_t i = 0; i < groups * kGroup; ++i) {
    sum += values[i] * static_cast<std::int8_t>(code[i]);
  }
  return sum;
}

inline std::int32_t dot4(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  std::int32_t sum = 0;
  for (std::size_t group = 0; group < groups; ++group) {
    for (std::size_t i = 0; i < kGroup; ++i) {
      sum += values[group * kGroup + i] * (code[group / 2 * kGroup + i] >> (group % 2 * 4) & 0x0F);
    }
  }
  return sum;
}

inline std::int32_t dot1(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  std::int32_t sum = 0;
  for (std::size_t i = 0; i < groups * kGroup; ++i) {
    sum += values[i] * (code[i / 8] >> (i % 8) & 1);
  }
  return sum;
}

#endif

HWY_INLINE void butterflies(float* HWY_RESTRICT a, float* HWY_RESTRICT b, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const float sum = a[i] + b[i];
    b[i] = a[i] - b[i];
    a[i] = sum;
  }
}

inline void hadamard(float* values, std::size_t size) {
  for (float* eight = values; eight < values + size; eight += 8) {
    for (std::size_t pair = 0; pair < 8; pair += 2) {
      butterflies(eight + pair, eight + pair + 1, 1);
    }
    butterflies(eight, eight + 2, 2);
    butterflies(eight + 4, eight + 6, 2);
    butterflies(eight, eight + 4, 4);
  }
  for (std::size_t stride = 8; stride < size; stride *= 2) {
    for (std::size_t start = 0; start < size; start += 2 * stride) {
      for (std::size_t at = start; at < start + stride; at += 8) {
        butterflies(values + at, values + at + stride, 8);
      }
    }
  }
}

inline void multiply(float* HWY_RESTRICT values, const float* HWY_RESTRICT factors,
                     std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    values[i] *= factors[i];
  }
}

inline std::int32_t round_to_bytes(const float* values, std::size_t size, std::int8_t* bytes) {
  const hn::CappedTag<float, 16> floats;
  const hn::RebindToSigned<decltype(floats)> integers;
  const hn::Rebind<std::int8_t, decltype(floats)> narrow;
  auto largest = hn::Set(floats, 1e-30F);
  for (std::size_t i = 0; i < size; i += hn::Lanes(floats)) {
    largest = hn::Max(largest, hn::Abs(hn::LoadU(floats, values + i)));
  }
  const auto scale = hn::Set(floats, 127) / hn::MaxOfLanes(floats, largest);
  auto sum = hn::Zero(integers);
  for (std::size_t i = 0; i < size; i += hn::Lanes(floats)) {
    const auto rounded = hn::NearestInt(hn::LoadU(floats, values + i) * scale);
    sum += rounded;
    hn::StoreU(hn::DemoteTo(narrow, rounded), narrow, bytes + i);
  }
  return hn::GetLane(hn::SumOfLanes(integers, sum));
}

inline void widen_bytes(const std::int8_t* HWY_RESTRICT bytes, std::size_t size,
                        float* HWY_RESTRICT floats) {
  for (std::size_t i = 0; i < size; ++i) {
    floats[i] = bytes[i];
  }
}

inline void keep_between(const std::int64_t* keys, std::size_t words, std::int64_t low,
                         std::int64_t high, std::uint64_t* bits) {
  const hn::CappedTag<std::int64_t, 8> tag;
  for (std::size_t word = 0; word < words; ++word, keys += 64) {
    std::uint64_t outside = 0;
#pragma GCC unroll 16
    for (std::size_t i = 0; i < 64; i += hn::MaxLanes(tag)) {
      const auto key = hn::LoadU(tag, keys + i);
      std::uint8_t mask[8] = {};
      hn::StoreMaskBits(tag, hn::Or(key < hn::Set(tag, low), key > hn::Set(tag, high)), mask);
      outside |= std::uint64_t{mask[0]} << i;
    }
    bits[word] &= ~outside;
  }
}

}  // namespace ruvector::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
