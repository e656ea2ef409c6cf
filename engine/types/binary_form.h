// The forms that the binary protocol and binary COPY carry. All fields are big-endian.
//
//   dense:  int16 dimensions, int16 zero, then the elements
//   sparse: int32 dimensions, int32 count, int32 zero, the indices from 0, then the values
#pragma once

#include <bit>
#include <cstring>

#include <boost/endian/conversion.hpp>

#include "engine/types/vector.h"

namespace ruvector::engine {
namespace detail {

template <Element kType>
using HeaderField = std::conditional_t<kType == Element::sparse, std::int32_t, std::int16_t>;

template <typename T>
using BitsOf = std::conditional_t<sizeof(T) == 2, std::uint16_t, std::uint32_t>;

inline VectorBytes take_bytes(VectorBytes& message, std::size_t size) {
  if (message.size() < size) {
    throw InvalidVector(InvalidVector::Fault::truncated, "insufficient data left in message");
  }
  return std::exchange(message, message.subspan(size)).first(size);
}

template <typename T>
T take(VectorBytes& message) {
  BitsOf<T> bits = 0;
  std::memcpy(&bits, take_bytes(message, sizeof(T)).data(), sizeof(T));
  return std::bit_cast<T>(boost::endian::big_to_native(bits));
}

template <typename T>
void put(std::byte*& out, T value) {
  const auto bits = boost::endian::native_to_big(std::bit_cast<BitsOf<T>>(value));
  std::memcpy(std::exchange(out, out + sizeof(T)), &bits, sizeof(T));
}

}  // namespace detail

// Reads a value off the front of `message`. Throws InvalidVector.
template <Element kType>
VectorView read_binary(VectorBytes& message, std::int32_t expected, VectorBuilder<kType>& builder) {
  using detail::take;
  using Fault = InvalidVector::Fault;
  using Field = detail::HeaderField<kType>;
  constexpr bool kSparse = kType == Element::sparse;

  const std::int32_t dimensions = take<Field>(message);
  const std::int32_t count = kSparse ? take<Field>(message) : dimensions;
  const std::int32_t reserved = take<Field>(message);
  check_dimensions(kType, dimensions);
  check_non_zeros(count);
  if (count > dimensions) {
    throw InvalidVector(Fault::limit, "sparsevec cannot have more elements than dimensions");
  }
  check_expected(expected, dimensions);
  if (reserved != 0) {
    throw InvalidVector(Fault::data, "expected unused to be 0, not " + std::to_string(reserved));
  }

  VectorBytes indices = message;
  for (std::int32_t i = 0, previous = -1; kSparse && i < count; ++i) {
    const auto index = take<std::int32_t>(message);
    check_index(index, std::exchange(previous, index), dimensions);
  }
  for (std::int32_t i = 0; i < count; ++i) {
    const float value = widen(take<Stored<kType>>(message));
    check_finite(kType, value);
    if (kSparse && value == 0) {
      throw InvalidVector(Fault::data,
                          "binary representation of sparsevec cannot contain zero values");
    }
    builder.add(kSparse ? take<std::int32_t>(indices) : i, value);
  }
  return builder.finish(dimensions);
}

template <Element kType>
std::size_t binary_size(const VectorView& vector) {
  return (kType == Element::sparse ? 12 : 4) + vector.bytes.size();
}

// Writes binary_size() bytes.
template <Element kType>
void write_binary(const VectorView& vector, std::byte* out) {
  using detail::put;
  using Field = detail::HeaderField<kType>;
  const auto values = values_of<kType>(vector);
  put(out, static_cast<Field>(vector.dimensions));
  if constexpr (kType == Element::sparse) {
    put(out, static_cast<Field>(values.size()));
  }
  put(out, Field{0});
  if constexpr (kType == Element::sparse) {
    for (const std::int32_t index : SparseView(vector.bytes).indices) {
      put(out, index);
    }
  }
  for (const auto value : values) {
    put(out, value);
  }
}

}  // namespace ruvector::engine
