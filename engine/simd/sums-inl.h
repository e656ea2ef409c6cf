// The exact kernels. Highway includes this once for each instruction set.
//
// Element i is added to lane i % 16 whatever the width of a register, the lanes are summed as a
// fixed tree, and nothing is fused. That is what makes the results the same everywhere.
#if defined(RUVECTOR_SUMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUVECTOR_SUMS_INL_H
#undef RUVECTOR_SUMS_INL_H
#else
#define RUVECTOR_SUMS_INL_H
#endif

#include <algorithm>
#include <bit>
#include <cstring>

#include <hwy/highway.h>

#include "engine/simd/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace ruvector::engine::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kLanes = 16;
using FloatTag = hn::CappedTag<float, kLanes>;
using Floats = hn::Vec<FloatTag>;
constexpr std::size_t kWidth = hn::MaxLanes(FloatTag());

HWY_INLINE Floats load(const float* values) {
  return hn::LoadU(FloatTag(), values);
}

HWY_INLINE Floats load(const std::uint16_t* values) {
  const hn::Rebind<hwy::float16_t, FloatTag> halves;
  return hn::PromoteTo(FloatTag(),
                       hn::LoadU(halves, reinterpret_cast<const hwy::float16_t*>(values)));
}

// Adds the upper half of the lanes to the lower, until one is left. SumOfLanes() promises no order.
template <typename Tag>
HWY_INLINE float fold([[maybe_unused]] Tag tag, hn::Vec<Tag> lanes) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (hn::MaxLanes(Tag()) > 1) {
    const hn::Half<Tag> half;
    return fold(half, hn::LowerHalf(half, lanes) + hn::UpperHalf(half, lanes));
  }
#endif
  return hn::GetLane(lanes);
}

enum class Term { squared_difference, absolute_difference, product, cosine };

template <Term term, typename Element>
struct Sums {
  static constexpr std::size_t kCount = term == Term::cosine ? 3 : 1;
  Floats lanes[kCount][kLanes / kWidth];

  // GCC compiles an implicit constructor without the target's instructions, which NEON refuses.
  HWY_INLINE Sums() {
#pragma GCC unroll 48
    for (std::size_t i = 0; i < kCount * (kLanes / kWidth); ++i) {
      lanes[i % kCount][i / kCount] = hn::Zero(FloatTag());
    }
  }

  HWY_INLINE void add(const Element* a, const Element* b) {
#pragma GCC unroll 16
    for (std::size_t part = 0; part < kLanes / kWidth; ++part) {
      const Floats x = load(a + part * kWidth);
      const Floats y = load(b + part * kWidth);
      if constexpr (term == Term::squared_difference) {
        lanes[0][part] += (x - y) * (x - y);
      } else if constexpr (term == Term::absolute_difference) {
        lanes[0][part] += hn::Abs(x - y);
      } else {
        lanes[0][part] += x * y;
      }
      if constexpr (term == Term::cosine) {
        lanes[1][part] += x * x;
        lanes[2][part] += y * y;
      }
    }
  }

  HWY_INLINE float total(std::size_t which) const {
    Floats parts[kLanes / kWidth];
#pragma GCC unroll 16
    for (std::size_t part = 0; part < kLanes / kWidth; ++part) {
      parts[part] = lanes[which][part];
    }
#pragma GCC unroll 4
    for (std::size_t half = kLanes / kWidth / 2; half > 0; half /= 2) {
#pragma GCC unroll 8
      for (std::size_t part = 0; part < half; ++part) {
        parts[part] += parts[part + half];
      }
    }
    return fold(FloatTag(), parts[0]);
  }
};

template <Term term, typename Element>
HWY_INLINE void sum_all(const Element* a, const Element* b, std::size_t size, float* totals) {
  Sums<term, Element> sums;
  std::size_t done = 0;
#pragma GCC unroll 4
  for (; done < size - size % kLanes; done += kLanes) {
    sums.add(a + done, b + done);
  }
  if (done < size) {
    // A call of memcpy() here would make every size pay for saving registers.
    Element rest[2][kLanes];
    for (std::size_t i = 0; i < kLanes; ++i) {
      rest[0][i] = done + i < size ? a[done + i] : 0;
      rest[1][i] = done + i < size ? b[done + i] : 0;
    }
    sums.add(rest[0], rest[1]);
  }
#pragma GCC unroll 3
  for (std::size_t which = 0; which < sums.kCount; ++which) {
    totals[which] = sums.total(which);
  }
}

template <Term term, typename Element>
float sum_one(const Element* a, const Element* b, std::size_t size) {
  float total = 0;
  sum_all<term>(a, b, size, &total);
  return total;
}

template <typename Element>
constexpr SumKernels<Element> kSumKernels{
    sum_one<Term::squared_difference, Element>, sum_one<Term::absolute_difference, Element>,
    sum_one<Term::product, Element>, sum_all<Term::cosine, Element>};

inline void widen_halves(const std::uint16_t* halves, std::size_t size, float* floats) {
  std::size_t done = 0;
  for (; done + kWidth <= size; done += kWidth) {
    hn::StoreU(load(halves + done), FloatTag(), floats + done);
  }
  std::uint16_t rest[kWidth] = {};
  float widened[kWidth];
  std::copy(halves + done, halves + size, rest);
  hn::StoreU(load(rest), FloatTag(), widened);
  std::copy_n(widened, size - done, floats + done);
}

// float_to_half() for a register, and whether all its results are finite. It is spelled out because
// DemoteTo() does not round to nearest on every instruction set.
HWY_INLINE bool narrow(Floats values, std::uint16_t* halves) {
  const FloatTag floats;
  const hn::RebindToSigned<FloatTag> words;
  const Floats magnitude = hn::Abs(values);
  const auto bits = hn::BitCast(words, magnitude);
  const auto odd = hn::ShiftRight<13>(bits) & hn::Set(words, 1);
  const auto normal = hn::ShiftRight<13>(bits + hn::Set(words, 0xFFF - (112 << 23)) + odd);
  // Floats from 0.5 on are as far apart as subnormal halves, so the addition does the rounding.
  const Floats offset = hn::Set(floats, 0.5F);
  const auto subnormal = hn::BitCast(words, magnitude + offset) - hn::BitCast(words, offset);
  const auto is_subnormal = hn::RebindMask(words, magnitude < hn::Set(floats, 0x1p-14F));
  const auto sign = hn::ShiftRight<16>(hn::BitCast(words, values)) & hn::Set(words, 0x8000);
  const hn::Rebind<std::uint16_t, FloatTag> narrowed;
  hn::StoreU(hn::DemoteTo(narrowed, hn::IfThenElse(is_subnormal, subnormal, normal) | sign),
             narrowed, halves);
  return hn::AllTrue(floats, magnitude < hn::Set(floats, 65520.0F));
}

inline bool narrow_floats(const float* floats, std::size_t size, std::uint16_t* halves) {
  std::size_t done = 0;
  for (; done + kWidth <= size; done += kWidth) {
    if (!narrow(load(floats + done), halves + done)) {
      return false;
    }
  }
  float rest[kWidth] = {};
  std::uint16_t narrowed[kWidth];
  std::copy(floats + done, floats + size, rest);
  const bool finite = narrow(load(rest), narrowed);
  std::copy_n(narrowed, size - done, halves + done);
  return finite;
}

// Four rows and `parts` registers of columns at a time, so that each load serves several sums.
template <std::size_t parts, typename Tag>
HWY_INLINE void multiply_columns(Tag tag, const float* rows, std::size_t count, std::size_t inner,
                                 const float* matrix, std::size_t columns, float* product) {
  constexpr std::size_t kPart = hn::MaxLanes(Tag());
  for (std::size_t first = 0; first < count; first += 4) {
    const auto row = [&](std::size_t i) { return std::min(first + i / parts, count - 1); };
    hn::Vec<Tag> sums[4 * parts];
#pragma GCC unroll 8
    for (auto& sum : sums) {
      sum = hn::Zero(tag);
    }
    for (std::size_t k = 0; k < inner; ++k) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < 4 * parts; ++i) {
        sums[i] += hn::Set(tag, rows[row(i) * inner + k]) *
                   hn::LoadU(tag, matrix + k * columns + i % parts * kPart);
      }
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < 4 * parts; ++i) {
      hn::StoreU(sums[i], tag, product + row(i) * columns + i % parts * kPart);
    }
  }
}

inline void multiply_by_matrix(const float* rows, std::size_t count, std::size_t inner,
                               const float* matrix, std::size_t columns, float* product) {
  std::size_t done = 0;
  for (; done + 2 * kWidth <= columns; done += 2 * kWidth) {
    multiply_columns<2>(FloatTag(), rows, count, inner, matrix + done, columns, product + done);
  }
  for (; done < columns; ++done) {
    multiply_columns<1>(hn::CappedTag<float, 1>(), rows, count, inner, matrix + done, columns,
                        product + done);
  }
}

template <bool common>
std::uint64_t count_bits(const std::uint8_t* a, const std::uint8_t* b, std::size_t size) {
  const auto count = [](std::uint64_t x, std::uint64_t y) { return common ? x & y : x ^ y; };
  std::uint64_t total = 0;
  std::size_t done = 0;
  for (; done + 8 <= size; done += 8) {
    std::uint64_t words[2];
    std::memcpy(&words[0], a + done, 8);
    std::memcpy(&words[1], b + done, 8);
    total += __builtin_popcountll(count(words[0], words[1]));
  }
  for (; done < size; ++done) {
    total += __builtin_popcountll(count(a[done], b[done]));
  }
  return total;
}

inline void differing_bits_of_each(const std::uint64_t* target, const std::uint64_t* rows,
                                   std::size_t words, std::size_t count, float* totals) {
  for (std::size_t row = 0; row < count; ++row, rows += words) {
    int total = 0;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < words; ++i) {
      total += __builtin_popcountll(target[i] ^ rows[i]);
    }
    totals[row] = static_cast<float>(total);
  }
}

}  // namespace ruvector::engine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
