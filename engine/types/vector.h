// The values of the types vector, halfvec and sparsevec, and the rules that they obey.
//
// The limits, SQLSTATEs and messages are pgvector's, since applications depend on them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include "engine/distance/distance.h"
#include "engine/distance/half.h"
#include "engine/distance/sums.h"

namespace ruvector::engine {

// No value stores more elements. Those of a sparse vector are its non-zeros.
constexpr std::int32_t kMaxElements = 16000;

constexpr std::int32_t kAnyDimensions = -1;

constexpr std::int32_t max_dimensions(Element element) {
  return element == Element::sparse ? 1'000'000'000 : kMaxElements;
}

constexpr const char* type_name(Element element) {
  return element == Element::sparse    ? "sparsevec"
         : element == Element::float16 ? "halfvec"
                                       : "vector";
}

struct VectorView {
  std::uint32_t dimensions;
  VectorBytes bytes;
};

struct InvalidVector : std::runtime_error {
  enum class Fault { syntax, out_of_range, data, limit, truncated };

  InvalidVector(Fault kind, const std::string& message, const char* detail_text = nullptr,
                const char* hint_text = nullptr)
      : std::runtime_error(message), fault(kind), detail(detail_text), hint(hint_text) {}

  Fault fault;
  const char* detail;  // a string literal, or null
  const char* hint;    // likewise
};

// Each of these throws InvalidVector.
void check_dimensions(Element element, std::int64_t dimensions);
void check_expected(std::int64_t expected, std::int64_t dimensions);
void check_non_zeros(std::int64_t count);
// `previous` is -1 for the first index.
void check_index(std::int64_t index, std::int64_t previous, std::int64_t dimensions);
[[noreturn]] void refuse_non_finite(Element element, float value);

inline void check_finite(Element element, float value) {
  if (!std::isfinite(value)) {
    refuse_non_finite(element, value);
  }
}

// How the type holds a number, and the ways between that and a float.
template <Element kType>
using Stored = std::conditional_t<kType == Element::float16, std::uint16_t, float>;

inline float widen(float value) {
  return value;
}

inline float widen(std::uint16_t half) {
  return half_to_float(half);
}

template <Element kType>
Stored<kType> narrow(float value) {
  if constexpr (kType == Element::float16) {
    return float_to_half(value);
  } else {
    return value;
  }
}

// True if `value` is finite, but would not be as an element of the type.
template <Element kType>
bool overflows(float value) {
  return std::isinf(widen(narrow<kType>(value))) && !std::isinf(value);
}

template <Element kType>
std::span<const Stored<kType>> values_of(const VectorView& vector) {
  if constexpr (kType == Element::sparse) {
    return SparseView(vector.bytes).values;
  } else {
    return {reinterpret_cast<const Stored<kType>*>(vector.bytes.data()), vector.dimensions};
  }
}

// Calls visit(index, value) for each stored element, in order.
template <Element kType, typename Visit>
void for_each_element(const VectorView& vector, Visit visit) {
  const auto values = values_of<kType>(vector);
  for (std::uint32_t i = 0; i < values.size(); ++i) {
    visit(kType == Element::sparse ? SparseView(vector.bytes).indices[i] : i, widen(values[i]));
  }
}

// Room for the largest value, so that making one allocates nothing and needs no destructor.
template <Element kType>
class VectorBuilder {
 public:
  // Indices ascend, within dimensions that have been checked. What is left out is zero.
  void add(std::uint32_t index, float value) {
    if constexpr (kType != Element::sparse) {
      pad_to(index);
      values_[size_++] = narrow<kType>(value);
    } else if (value != 0) {
      check_non_zeros(size_ + 1);
      packed_[size_] = index;
      values_[size_++] = value;
    }
  }

  // The view lives as long as the builder.
  VectorView finish(std::uint32_t dimensions) {
    if constexpr (kType != Element::sparse) {
      pad_to(dimensions);
      return {dimensions, std::as_bytes(std::span(values_.data(), size_))};
    } else {
      const auto values = std::as_bytes(std::span(values_.data(), size_));
      std::copy(values.begin(), values.end(), reinterpret_cast<std::byte*>(packed_.data() + size_));
      return {dimensions, std::as_bytes(std::span(packed_.data(), 2 * size_))};
    }
  }

 private:
  void pad_to(std::size_t size) {
    while (size_ < size) {
      values_[size_++] = 0;
    }
  }

  std::size_t size_ = 0;
  std::array<Stored<kType>, kMaxElements> values_;
  // A sparse vector's indices, and behind them its values once their number is known.
  std::array<std::uint32_t, kType == Element::sparse ? 2 * kMaxElements : 0> packed_;
};

}  // namespace ruvector::engine
