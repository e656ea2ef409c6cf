// Casts among the types, and from and to arrays. The second argument is the target's type modifier.
#include <array>
#include <optional>

#include "engine/simd/kernels.h"
#include "extension/types/typed_function.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/array.h>
#include <utils/fmgrprotos.h>
}

namespace ruvector::types {
namespace {

// Between vector and halfvec, a register at a time. Gives nothing if an element is out of range.
template <Element kTo, Element kFrom>
std::optional<Datum> convert_dense(const VectorView& vector) {
  const auto from = engine::values_of<kFrom>(vector);
  std::array<engine::Stored<kTo>, engine::kMaxElements> to;
  if constexpr (kTo == Element::float32) {
    engine::kernels().widen_halves(from.data(), from.size(), to.data());
  } else if (!engine::kernels().narrow_floats(from.data(), from.size(), to.data())) {
    return std::nullopt;
  }
  return make_datum(kTo, {vector.dimensions, std::as_bytes(std::span(to).first(from.size()))});
}

template <Element kTo, Element kFrom>
Datum convert(FunctionCallInfo fcinfo) {
  const Datum source = PointerGetDatum(PG_GETARG_VARLENA_P(0));
  const VectorView vector = view_of(kFrom, source);
  if constexpr (kTo == kFrom) {
    engine::check_expected(PG_GETARG_INT32(1), vector.dimensions);
    return source;
  } else {
    if constexpr (kTo != Element::sparse && kFrom != Element::sparse) {
      engine::check_dimensions(kTo, vector.dimensions);
      engine::check_expected(PG_GETARG_INT32(1), vector.dimensions);
      if (const std::optional<Datum> result = convert_dense<kTo, kFrom>(vector)) {
        return *result;
      }
    }
    // This way also finds the element to complain of.
    return checked_datum<kTo>(vector.dimensions, PG_GETARG_INT32(1),
                              [&](auto add) { engine::for_each_element<kFrom>(vector, add); });
  }
}

template <typename Number, typename Add>
void add_numbers(ArrayType* array, int count, Add add) {
  const auto* numbers = reinterpret_cast<const Number*>(ARR_DATA_PTR(array));
  for (int i = 0; i < count; ++i) {
    add(i, static_cast<float>(numbers[i]));
  }
}

template <typename Add>
void add_numerics(ArrayType* array, Add add) {
  ArrayIterator iterator = array_create_iterator(array, 0, nullptr);
  Datum numeric = 0;
  bool is_null = false;
  for (int i = 0; array_iterate(iterator, &numeric, &is_null); ++i) {
    CHECK_FOR_INTERRUPTS();
    add(i, DatumGetFloat4(DirectFunctionCall1(numeric_float4, numeric)));
  }
  array_free_iterator(iterator);
}

template <Element kType>
Datum from_array(FunctionCallInfo fcinfo) {
  ArrayType* array = PG_GETARG_ARRAYTYPE_P(0);
  if (ARR_NDIM(array) > 1) {
    throw pg::Error(ERRCODE_DATA_EXCEPTION, "array must be 1-D");
  }
  if (array_contains_nulls(array)) {
    throw pg::Error(ERRCODE_NULL_VALUE_NOT_ALLOWED, "array must not contain nulls");
  }
  const int count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
  return checked_datum<kType>(count, PG_GETARG_INT32(1), [&](auto add) {
    switch (ARR_ELEMTYPE(array)) {
      case INT4OID:
        return add_numbers<int32>(array, count, add);
      case FLOAT4OID:
        return add_numbers<float4>(array, count, add);
      case FLOAT8OID:
        return add_numbers<float8>(array, count, add);
      case NUMERICOID:
        return add_numerics(array, add);
      default:
        throw pg::Error(ERRCODE_DATA_EXCEPTION, "unsupported array type");
    }
  });
}

template <Element kType>
Datum to_array(FunctionCallInfo fcinfo) {
  const VectorView vector = argument<kType>(fcinfo, 0);
  auto* elements = static_cast<Datum*>(palloc(sizeof(Datum) * vector.dimensions));
  engine::for_each_element<kType>(
      vector, [&](std::uint32_t index, float value) { elements[index] = Float4GetDatum(value); });
  PG_RETURN_ARRAYTYPE_P(construct_array(elements, static_cast<int>(vector.dimensions), FLOAT4OID,
                                        sizeof(float4), true, TYPALIGN_INT));
}

}  // namespace

RUVECTOR_FOR_ALL_TYPES(from_vector, convert, Element::float32)
RUVECTOR_FOR_ALL_TYPES(from_halfvec, convert, Element::float16)
RUVECTOR_FOR_ALL_TYPES(from_sparsevec, convert, Element::sparse)
RUVECTOR_FOR_ALL_TYPES(from_array, from_array)
RUVECTOR_FOR_DENSE_TYPES(to_array, to_array)

}  // namespace ruvector::types
