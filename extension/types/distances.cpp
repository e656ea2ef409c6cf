// The distance functions and operators.
#include <cstring>
#include <numbers>

#include "extension/types/typed_function.h"

extern "C" {
#include <access/detoast.h>
}

namespace ruvector::types {
namespace {

using engine::Metric;
using engine::VectorBytes;

// A query that comes from a table, as in `embedding <-> (SELECT ...)` or a join, is a TOAST pointer
// that repeats for every row. The value behind a pointer never changes, so it is kept once the same
// pointer has come twice in a row. That an argument is a parameter would not be enough: PL/pgSQL
// changes those between calls.
struct RepeatedArgument {
  varatt_external pointer;
  varlena* value;
};

Datum fetch_once(FunctionCallInfo fcinfo, int number) {
  auto* toasted = reinterpret_cast<varlena*>(PG_GETARG_POINTER(number));
  FmgrInfo* call_site = fcinfo->flinfo;
  if (!VARATT_IS_EXTERNAL_ONDISK(toasted) || call_site == nullptr) {
    return PointerGetDatum(toasted);
  }
  if (call_site->fn_extra == nullptr) {
    call_site->fn_extra = MemoryContextAllocZero(call_site->fn_mcxt, 2 * sizeof(RepeatedArgument));
  }
  RepeatedArgument& last = static_cast<RepeatedArgument*>(call_site->fn_extra)[number];
  varatt_external pointer;
  VARATT_EXTERNAL_GET_POINTER(pointer, toasted);
  if (std::memcmp(&pointer, &last.pointer, sizeof(pointer)) != 0) {
    if (last.value != nullptr) {
      pfree(last.value);
    }
    last = {pointer, nullptr};
    return PointerGetDatum(toasted);
  }
  if (last.value == nullptr) {
    const varlena* value = pg_detoast_datum(toasted);
    void* kept = MemoryContextAlloc(call_site->fn_mcxt, VARSIZE(value));
    last.value = static_cast<varlena*>(std::memcpy(kept, value, VARSIZE(value)));
  }
  return PointerGetDatum(last.value);
}

// A plain value, which is the usual one, costs no call.
template <Element kType>
pg_attribute_always_inline VectorView operand(FunctionCallInfo fcinfo, int number) {
  const Datum datum = PG_GETARG_DATUM(number);
  return view_of(kType,
                 VARATT_IS_EXTENDED(DatumGetPointer(datum)) ? fetch_once(fcinfo, number) : datum);
}

template <Element kType, typename Measure>
Datum measure(FunctionCallInfo fcinfo, Measure between) {
  const VectorView a = operand<kType>(fcinfo, 0);
  const VectorView b = operand<kType>(fcinfo, 1);
  check_same_dimensions(kType, a, b);
  PG_RETURN_FLOAT8(between(a.bytes, b.bytes));
}

template <Element kType, Metric kMetric>
Datum distance(FunctionCallInfo fcinfo) {
  static const engine::DistanceFunction between = engine::distance_function(kType, kMetric);
  return measure<kType>(fcinfo, between);
}

template <Element kType>
Datum inner_product(FunctionCallInfo fcinfo) {
  PG_RETURN_FLOAT8(-DatumGetFloat8(distance<kType, Metric::inner_product>(fcinfo)));
}

// The angle between two unit vectors, as a share of a half turn.
template <Element kType>
Datum spherical_distance(FunctionCallInfo fcinfo) {
  const double cosine = DatumGetFloat8(inner_product<kType>(fcinfo));
  PG_RETURN_FLOAT8(std::acos(std::clamp(cosine, -1.0, 1.0)) / std::numbers::pi);
}

template <Element kType, auto kFunction>
Datum measure_with(FunctionCallInfo fcinfo) {
  return measure<kType>(fcinfo,
                        [](VectorBytes a, VectorBytes b) { return kFunction(kType, a, b); });
}

}  // namespace

RUVECTOR_FOR_ALL_TYPES(l2, distance, Metric::l2)
RUVECTOR_FOR_ALL_TYPES(negative_inner_product, distance, Metric::inner_product)
RUVECTOR_FOR_ALL_TYPES(cosine, distance, Metric::cosine)
RUVECTOR_FOR_ALL_TYPES(l1, distance, Metric::l1)
RUVECTOR_FOR_ALL_TYPES(inner_product, inner_product)
RUVECTOR_FOR_ALL_TYPES(l2_squared, measure_with, engine::squared_differences)
RUVECTOR_FOR_DENSE_TYPES(spherical, spherical_distance)
RUVECTOR_TYPED_FUNCTION(vector_cosine_similarity,
                        measure_with<Element::float32, engine::cosine_similarity>)
RUVECTOR_TYPED_FUNCTION(bit_hamming, distance<Element::bit, Metric::hamming>)
RUVECTOR_TYPED_FUNCTION(bit_jaccard, distance<Element::bit, Metric::jaccard>)

}  // namespace ruvector::types
