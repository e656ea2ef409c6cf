// Functions that measure one vector, or make a new one.
#include <functional>

#include "extension/types/typed_function.h"

extern "C" {
#include <utils/float.h>
#include <utils/varbit.h>
}

namespace ruvector::types {
namespace {

template <Element kType>
Datum dimensions(FunctionCallInfo fcinfo) {
  PG_RETURN_UINT32(argument<kType>(fcinfo, 0).dimensions);
}

// In double precision, where the square of a float neither overflows nor underflows.
template <Element kType>
double length_of(const VectorView& vector) {
  double squares = 0;
  engine::for_each_element<kType>(
      vector, [&](std::uint32_t /*index*/, double value) { squares += value * value; });
  return std::sqrt(squares);
}

template <Element kType>
Datum norm(FunctionCallInfo fcinfo) {
  PG_RETURN_FLOAT8(length_of<kType>(argument<kType>(fcinfo, 0)));
}

template <Element kType>
Datum normalize(FunctionCallInfo fcinfo) {
  const VectorView vector = argument<kType>(fcinfo, 0);
  VectorBuilder<kType> builder;
  if (const double length = length_of<kType>(vector); length > 0) {
    engine::for_each_element<kType>(vector, [&](std::uint32_t index, float value) {
      builder.add(index, static_cast<float>(value / length));
    });
  }
  return make_datum(kType, builder.finish(vector.dimensions));
}

template <Element kType, typename Operation>
Datum elementwise(FunctionCallInfo fcinfo) {
  const VectorView a = argument<kType>(fcinfo, 0);
  const VectorView b = argument<kType>(fcinfo, 1);
  check_same_dimensions(kType, a, b);
  const auto others = engine::values_of<kType>(b);
  VectorBuilder<kType> builder;
  engine::for_each_element<kType>(a, [&](std::uint32_t index, float x) {
    const float y = engine::widen(others[index]);
    const float result = engine::widen(engine::narrow<kType>(Operation()(x, y)));
    if (std::isinf(result)) {
      float_overflow_error();
    }
    if (std::is_same_v<Operation, std::multiplies<>> && result == 0 && x != 0 && y != 0) {
      float_underflow_error();
    }
    builder.add(index, result);
  });
  return make_datum(kType, builder.finish(a.dimensions));
}

template <Element kType>
Datum concatenate(FunctionCallInfo fcinfo) {
  const VectorView a = argument<kType>(fcinfo, 0);
  const VectorView b = argument<kType>(fcinfo, 1);
  return checked_datum<kType>(a.dimensions + b.dimensions, engine::kAnyDimensions, [&](auto add) {
    engine::for_each_element<kType>(a, add);
    engine::for_each_element<kType>(
        b, [&](std::uint32_t index, float value) { add(a.dimensions + index, value); });
  });
}

// Like substring(), takes the part of the range that lies within the vector, counting from 1.
template <Element kType>
Datum subvector(FunctionCallInfo fcinfo) {
  const VectorView vector = argument<kType>(fcinfo, 0);
  const std::int64_t start = std::int64_t{PG_GETARG_INT32(1)} - 1;
  const std::int64_t first = std::max<std::int64_t>(start, 0);
  const std::int64_t end = std::min<std::int64_t>(start + PG_GETARG_INT32(2), vector.dimensions);
  engine::check_dimensions(kType, end - first);
  const auto part = engine::values_of<kType>(vector).subspan(first, end - first);
  return make_datum(kType, {static_cast<std::uint32_t>(part.size()), std::as_bytes(part)});
}

template <Element kType>
Datum binary_quantize(FunctionCallInfo fcinfo) {
  const VectorView vector = argument<kType>(fcinfo, 0);
  const std::size_t size = VARBITTOTALLEN(vector.dimensions);
  auto* result = static_cast<VarBit*>(palloc0(size));
  SET_VARSIZE(result, size);
  VARBITLEN(result) = static_cast<int32>(vector.dimensions);
  engine::for_each_element<kType>(vector, [&](std::uint32_t index, float value) {
    VARBITS(result)[index / 8] |= (value > 0) << (7 - index % 8);
  });
  PG_RETURN_VARBIT_P(result);
}

}  // namespace

RUVECTOR_FOR_ALL_TYPES(norm, norm)
RUVECTOR_FOR_ALL_TYPES(normalize, normalize)
RUVECTOR_FOR_DENSE_TYPES(dims, dimensions)
RUVECTOR_FOR_DENSE_TYPES(add, elementwise, std::plus<>)
RUVECTOR_FOR_DENSE_TYPES(sub, elementwise, std::minus<>)
RUVECTOR_FOR_DENSE_TYPES(mul, elementwise, std::multiplies<>)
RUVECTOR_FOR_DENSE_TYPES(concat, concatenate)
RUVECTOR_FOR_DENSE_TYPES(subvector, subvector)
RUVECTOR_FOR_DENSE_TYPES(binary_quantize, binary_quantize)

}  // namespace ruvector::types
