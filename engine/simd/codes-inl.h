// The kernels for codes and filters. Highway includes this once for each instruction set.
//
// Highway has no 8-bit dot product yet, so x86 has intrinsics for those. The plain loops are there
// to be vectorised by the compiler for each target.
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

constexpr std::size_t kHalfGroup = kGroup / 2;

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2

HWY_INLINE __m256i load_bytes(const void* bytes) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(bytes));
}

// A pair of products is at most 2 * 127 * 127, so the 16-bit step cannot saturate.
HWY_INLINE __m256i add_products(__m256i sums, __m256i unsigned_bytes, __m256i signed_bytes) {
  return _mm256_add_epi32(
      sums,
      _mm256_madd_epi16(_mm256_maddubs_epi16(unsigned_bytes, signed_bytes), _mm256_set1_epi16(1)));
}

HWY_INLINE std::int32_t total_of(__m256i sums) {
  __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
  half = _mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E));
  return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

inline std::int32_t dot8(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  __m256i sums = _mm256_setzero_si256();
#pragma GCC unroll 4
  for (std::size_t at = 0; at < groups * kGroup; at += kHalfGroup) {
    const __m256i a = load_bytes(values + at);
    sums = add_products(sums, _mm256_abs_epi8(a), _mm256_sign_epi8(load_bytes(code + at), a));
  }
  return total_of(sums);
}

// A group adds at most 4 * 15 * 127 to a 16-bit sum, so that takes this many before it is widened.
constexpr std::size_t kBytesPerWidening = 4 * kHalfGroup;

HWY_INLINE __m256i add_group4(__m256i sums, const std::int8_t* values, const std::uint8_t* code) {
  const __m256i low_half = _mm256_set1_epi8(0x0F);
  const __m256i both = load_bytes(code);
  const __m256i products =
      _mm256_add_epi16(_mm256_maddubs_epi16(_mm256_and_si256(both, low_half), load_bytes(values)),
                       _mm256_maddubs_epi16(_mm256_and_si256(_mm256_srli_epi16(both, 4), low_half),
                                            load_bytes(values + kHalfGroup)));
  return _mm256_add_epi16(sums, products);
}

HWY_INLINE __m256i widened(__m256i sums) {
  return _mm256_madd_epi16(sums, _mm256_set1_epi16(1));
}

inline std::int32_t dot4(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  __m256i total = _mm256_setzero_si256();
  for (std::size_t at = 0; at < groups * kHalfGroup;) {
    __m256i sums = _mm256_setzero_si256();
    for (const std::size_t end = std::min(at + kBytesPerWidening, groups * kHalfGroup); at < end;
         at += kHalfGroup) {
      sums = add_group4(sums, values + 2 * at, code + at);
    }
    total = _mm256_add_epi32(total, widened(sums));
  }
  return total_of(total);
}

// The lanes of `a` and `b` in turn, each the sum of two. On AMD's CPUs that beats a horizontal add.
HWY_INLINE __m256i interleaved_sums(__m256i a, __m256i b) {
  return _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
}

inline void four_dots4(const std::int8_t* values, const std::uint8_t* const* codes,
                       std::size_t groups, std::int32_t* dots) {
  __m256i first = _mm256_setzero_si256();
  __m256i second = first;
  for (std::size_t at = 0; at < groups * kHalfGroup;) {
    __m256i a = _mm256_setzero_si256();
    __m256i b = a;
    __m256i c = a;
    __m256i d = a;
    for (const std::size_t end = std::min(at + kBytesPerWidening, groups * kHalfGroup); at < end;
         at += kHalfGroup) {
      a = add_group4(a, values + 2 * at, codes[0] + at);
      b = add_group4(b, values + 2 * at, codes[1] + at);
      c = add_group4(c, values + 2 * at, codes[2] + at);
      d = add_group4(d, values + 2 * at, codes[3] + at);
    }
    first = _mm256_add_epi32(first, interleaved_sums(widened(a), widened(b)));
    second = _mm256_add_epi32(second, interleaved_sums(widened(c), widened(d)));
  }
  const __m256i sums =
      _mm256_add_epi32(_mm256_unpacklo_epi64(first, second), _mm256_unpackhi_epi64(first, second));
  _mm_storeu_si128(reinterpret_cast<__m128i*>(dots),
                   _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1)));
}

// So many `steps` of four dimensions are summed in 16 bits, which must not overflow.
template <std::size_t steps>
HWY_INLINE void dots_of_tile(const std::int8_t* values, const std::uint8_t* tile, std::size_t size,
                             std::int32_t* dots) {
  constexpr std::size_t kParts = 4 * kTileRows / sizeof(__m256i);
  __m256i sums[kParts] = {};
  for (std::size_t at = 0; at < size; at += 4 * steps) {
    __m256i pairs[kParts] = {};
#pragma GCC unroll 1
    for (std::size_t i = at; i < at + 4 * steps; i += 4) {
      std::int32_t four = 0;
      std::memcpy(&four, values + i, sizeof(four));
#pragma GCC unroll 4
      for (std::size_t part = 0; part < kParts; ++part) {
        const __m256i rows = load_bytes(tile + i * kTileRows + part * sizeof(__m256i));
        pairs[part] =
            _mm256_add_epi16(pairs[part], _mm256_maddubs_epi16(rows, _mm256_set1_epi32(four)));
      }
    }
#pragma GCC unroll 4
    for (std::size_t part = 0; part < kParts; ++part) {
      sums[part] = _mm256_add_epi32(sums[part], widened(pairs[part]));
    }
  }
#pragma GCC unroll 4
  for (std::size_t part = 0; part < kParts; ++part) {
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(dots) + part, sums[part]);
  }
}

inline void tile_dots(const std::int8_t* values, const std::uint8_t* tiles, std::size_t groups,
                      std::size_t count, bool wide, std::int32_t* dots) {
  const std::size_t size = groups * kGroup;
  for (std::size_t first = 0; first < count * kTileRows; first += kTileRows) {
    if (wide) {
      dots_of_tile<1>(values, tiles + first * size, size, dots + first);
    } else {
      dots_of_tile<8>(values, tiles + first * size, size, dots + first);
    }
  }
}

inline std::int32_t unpack4(const std::uint8_t* code, std::size_t groups, std::int8_t* values) {
  __m256i sums = _mm256_setzero_si256();
  for (std::size_t at = 0; at < groups * kHalfGroup; at += kHalfGroup) {
    const __m256i both = load_bytes(code + at);
    const __m256i low = _mm256_and_si256(_mm256_slli_epi16(both, 1), _mm256_set1_epi8(0x1E));
    const __m256i high = _mm256_and_si256(_mm256_srli_epi16(both, 3), _mm256_set1_epi8(0x1E));
    auto* out = reinterpret_cast<__m256i*>(values + 2 * at);
    _mm256_storeu_si256(out, _mm256_sub_epi8(low, _mm256_set1_epi8(15)));
    _mm256_storeu_si256(out + 1, _mm256_sub_epi8(high, _mm256_set1_epi8(15)));
    sums =
        _mm256_add_epi32(sums, _mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256()));
  }
  return total_of(sums) - static_cast<std::int32_t>(15 * groups * kGroup);
}

inline std::int32_t dot1(const std::int8_t* values, const std::uint8_t* code, std::size_t groups) {
  constexpr std::int64_t kEachByte = 0x0101010101010101;
  const __m256i byte_of_lane = _mm256_setr_epi64x(0, kEachByte, 2 * kEachByte, 3 * kEachByte);
  const __m256i bit_of_lane = _mm256_set1_epi64x(static_cast<std::int64_t>(0x8040201008040201));
  __m256i sums = _mm256_setzero_si256();
  for (std::size_t at = 0; at < groups * kGroup; at += kHalfGroup) {
    std::int32_t word = 0;
    std::memcpy(&word, code + at / 8, sizeof(word));
    const __m256i bits =
        _mm256_and_si256(_mm256_shuffle_epi8(_mm256_set1_epi32(word), byte_of_lane), bit_of_lane);
    sums = add_products(sums, _mm256_min_epu8(bits, _mm256_set1_epi8(1)), load_bytes(values + at));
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
  for (std::size_t at = 0; at < groups * kHalfGroup; at += kHalfGroup) {
    for (std::size_t i = at; i < at + kHalfGroup; ++i) {
      sum += static_cast<std::int16_t>(values[at + i] * (code[i] & 0x0F) +
                                       values[at + i + kHalfGroup] * (code[i] >> 4));
    }
  }
  return sum;
}

inline void four_dots4(const std::int8_t* values, const std::uint8_t* const* codes,
                       std::size_t groups, std::int32_t* dots) {
  for (std::size_t i = 0; i < 4; ++i) {
    dots[i] = dot4(values, codes[i], groups);
  }
}

inline void tile_dots(const std::int8_t* HWY_RESTRICT values,
                      const std::uint8_t* HWY_RESTRICT tiles, std::size_t groups, std::size_t count,
                      bool /*wide*/, std::int32_t* HWY_RESTRICT dots) {
  std::fill_n(dots, count * kTileRows, 0);
  for (; count > 0; --count, dots += kTileRows) {
    for (const std::int8_t* four = values; four < values + groups * kGroup; four += 4) {
      for (std::size_t row = 0; row < kTileRows; ++row, tiles += 4) {
        dots[row] += static_cast<std::int16_t>(tiles[0] * four[0] + tiles[1] * four[1]) +
                     static_cast<std::int16_t>(tiles[2] * four[2] + tiles[3] * four[3]);
      }
    }
  }
}

inline std::int32_t unpack4(const std::uint8_t* HWY_RESTRICT code, std::size_t groups,
                            std::int8_t* HWY_RESTRICT values) {
  std::int32_t sum = 0;
  for (std::size_t at = 0; at < groups * kHalfGroup; at += kHalfGroup) {
    for (std::size_t i = at; i < at + kHalfGroup; ++i) {
      values[at + i] = static_cast<std::int8_t>((code[i] & 0x0F) * 2 - 15);
      values[at + i + kHalfGroup] = static_cast<std::int8_t>((code[i] >> 4) * 2 - 15);
      sum += values[at + i] + values[at + i + kHalfGroup];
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

inline void look_up(const std::uint8_t* tables, const std::uint8_t* rows, std::size_t size,
                    std::int32_t* sums) {
  std::fill_n(sums, kTileRows, 0);
#if HWY_TARGET == HWY_SCALAR
  for (std::size_t i = 0; i < size * kTileRows; ++i) {
    const std::uint8_t* two = tables + i / kTileRows * 32;
    sums[i % kTileRows] += two[rows[i] & 0x0F] + two[16 + (rows[i] >> 4)];
  }
#else
  // So many bytes' entries fit into 16 bits.
  constexpr std::size_t kRun = 256;
  const hn::CappedTag<std::uint8_t, kTileRows> bytes;
  const hn::Repartition<std::uint16_t, decltype(bytes)> pairs;
  for (std::size_t row = 0; row < kTileRows; row += hn::Lanes(bytes)) {
    for (std::size_t first = 0; first < size; first += kRun) {
      // A 16-bit lane adds up two rows at once, and the second of them alone.
      auto both = hn::Zero(pairs);
      auto second = hn::Zero(pairs);
#pragma GCC unroll 4
      for (std::size_t i = first, end = std::min(first + kRun, size); i < end; ++i) {
        const auto code = hn::LoadU(bytes, rows + i * kTileRows + row);
        const auto entries = hn::TableLookupBytes(hn::LoadDup128(bytes, tables + 32 * i),
                                                  code & hn::Set(bytes, 15)) +
                             hn::TableLookupBytes(hn::LoadDup128(bytes, tables + 32 * i + 16),
                                                  hn::ShiftRight<4>(code));
        both += hn::BitCast(pairs, entries);
        second += hn::ShiftRight<8>(hn::BitCast(pairs, entries));
      }
      std::uint16_t totals[2][kTileRows / 2];
      hn::StoreU(both - hn::ShiftLeft<8>(second), pairs, totals[0]);
      hn::StoreU(second, pairs, totals[1]);
      for (std::size_t i = 0; i < hn::Lanes(pairs); ++i) {
        sums[row + 2 * i] += totals[0][i];
        sums[row + 2 * i + 1] += totals[1][i];
      }
    }
  }
#endif
}

inline void pack4(std::int8_t* HWY_RESTRICT values, std::size_t groups,
                  std::uint8_t* HWY_RESTRICT code) {
  for (std::size_t at = 0; at < groups * kHalfGroup; at += kHalfGroup) {
    for (std::size_t i = at; i < at + kHalfGroup; ++i) {
      code[i] = ((values[at + i] >> 4 & 0x0F) | (values[at + i + kHalfGroup] & 0xF0)) ^ 0x88;
    }
  }
  for (std::size_t i = 0; i < groups * kGroup; ++i) {
    values[i] = static_cast<std::int8_t>(values[i] >> 3 | 1);
  }
}

// The stages of the transform that pair values within four, which a register holds side by side.
HWY_INLINE void hadamard_of_fours(float* values, std::size_t size) {
#if HWY_TARGET == HWY_SCALAR
  for (float* v = values; v < values + size; v += 4) {
    const float pairs[4] = {v[0] + v[1], v[0] - v[1], v[2] + v[3], v[2] - v[3]};
    for (std::size_t i = 0; i < 2; ++i) {
      v[i] = pairs[i] + pairs[i + 2];
      v[i + 2] = pairs[i] - pairs[i + 2];
    }
  }
#else
  const hn::CappedTag<float, 16> tag;
  alignas(16) static constexpr float kSigns[2][4] = {{1, -1, 1, -1}, {1, 1, -1, -1}};
  for (std::size_t i = 0; i < size; i += hn::Lanes(tag)) {
    auto v = hn::LoadU(tag, values + i);
    v = v * hn::LoadDup128(tag, kSigns[0]) + hn::Shuffle2301(v);
    hn::StoreU(v * hn::LoadDup128(tag, kSigns[1]) + hn::Shuffle1032(v), tag, values + i);
  }
#endif
}

// So many stages of the transform, from the one that pairs each value with the one `stride` on.
// They stay in registers in between, since the transform is otherwise bound by its loads and
// stores.
template <std::size_t lanes, std::size_t stages>
HWY_INLINE void butterflies(float* values, std::size_t size, std::size_t stride) {
  constexpr std::size_t kCount = std::size_t{1} << stages;
  const hn::CappedTag<float, lanes> tag;
  for (std::size_t i = 0; i < size / kCount; i += hn::Lanes(tag)) {
    float* first = values + i + (i & ~(stride - 1)) * (kCount - 1);
    hn::Vec<decltype(tag)> v[kCount];
#pragma GCC unroll 8
    for (std::size_t j = 0; j < kCount; ++j) {
      v[j] = hn::LoadU(tag, first + j * stride);
    }
#pragma GCC unroll 3
    for (std::size_t step = 1; step < kCount; step *= 2) {
#pragma GCC unroll 4
      for (std::size_t pair = 0; pair < kCount / 2; ++pair) {
        const std::size_t j = pair + (pair & ~(step - 1));
        const auto sum = v[j] + v[j + step];
        v[j + step] = v[j] - v[j + step];
        v[j] = sum;
      }
    }
#pragma GCC unroll 8
    for (std::size_t j = 0; j < kCount; ++j) {
      hn::StoreU(v[j], tag, first + j * stride);
    }
  }
}

// The size is a power of two, and at least 32.
inline void hadamard(float* values, std::size_t size) {
  hadamard_of_fours(values, size);
  butterflies<4, 3>(values, size, 4);
  std::size_t stride = 32;
  for (; 8 * stride <= size; stride *= 8) {
    butterflies<8, 3>(values, size, stride);
  }
  if (4 * stride == size) {
    butterflies<8, 2>(values, size, stride);
  } else if (2 * stride == size) {
    butterflies<8, 1>(values, size, stride);
  }
}

inline void multiply(float* HWY_RESTRICT values, const float* HWY_RESTRICT factors,
                     std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    values[i] *= factors[i];
  }
}

inline void round_to_bytes(const float* values, std::size_t size, float limit, std::int8_t* bytes) {
  const hn::CappedTag<float, 16> floats;

  const hn::Rebind<std::int8_t, decltype(floats)> narrow;
  auto largest = hn::Set(floats, 1e-30F);
  for (std::size_t i = 0; i < size; i += hn::Lanes(floats)) {
    largest = hn::Max(largest, hn::Abs(hn::LoadU(floats, values + i)));
  }
  const auto top =
      hn::Min(hn::MaxOfLanes(floats, largest), hn::Set(floats, std::max(limit, 1e-30F)));
  const auto scale = hn::Set(floats, 127) / top;
  for (std::size_t i = 0; i < size; i += hn::Lanes(floats)) {
    const auto clipped = hn::Min(hn::Max(hn::LoadU(floats, values + i), hn::Neg(top)), top);
    hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(clipped * scale)), narrow, bytes + i);
  }
}

inline void widen_bytes(const std::int8_t* HWY_RESTRICT bytes, std::size_t size,
                        float* HWY_RESTRICT floats) {
  for (std::size_t i = 0; i < size; ++i) {
    floats[i] = bytes[i];
  }
}

// Clears the bits of the keys that `is_outside`, and reads none for a word that is clear already.
template <typename Tag, typename IsOutside>
HWY_INLINE void keep_unless(Tag tag, const hn::TFromD<Tag>* keys, std::size_t words,
                            std::uint64_t* bits, IsOutside is_outside) {
  for (std::size_t word = 0; word < words; ++word, keys += 64) {
    if (bits[word] == 0) {
      continue;
    }
    std::uint64_t outside = 0;
#pragma GCC unroll 16
    for (std::size_t i = 0; i < 64; i += hn::MaxLanes(Tag())) {
      std::uint64_t mask = 0;
      hn::StoreMaskBits(tag, is_outside(hn::LoadU(tag, keys + i)),
                        reinterpret_cast<std::uint8_t*>(&mask));
      outside |= mask << i;
    }
    bits[word] &= ~outside;
  }
}

inline void keep_between(const std::int64_t* keys, std::size_t words, std::int64_t low,
                         std::int64_t high, std::uint64_t* bits) {
  const hn::CappedTag<std::int64_t, 8> tag;
  keep_unless(tag, keys, words, bits, [&](auto key) HWY_ATTR {
    return hn::Or(hn::Lt(key, hn::Set(tag, low)), hn::Gt(key, hn::Set(tag, high)));
  });
}

inline void keep_within(const std::uint16_t* keys, std::size_t words, std::uint16_t low,
                        std::uint16_t span, std::uint64_t* bits) {
  const hn::CappedTag<std::uint16_t, 32> tag;
  keep_unless(tag, keys, words, bits, [&](auto key) HWY_ATTR {
    return hn::Gt(hn::Sub(key, hn::Set(tag, low)), hn::Set(tag, span));
  });
}

}  // namespace ruvector::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
