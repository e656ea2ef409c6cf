// SQL functions that are written once, as a template over the element type.
//
// Their frames hold nothing with a destructor, so they call PostgreSQL directly.
#pragma once

#include "engine/types/vector.h"
#include "extension/boundary/guard.h"
#include "extension/types/vector_datum.h"

extern "C" {
#include <common/shortest_dec.h>
}

namespace ruvector::types {

using engine::Element;
using engine::VectorBuilder;

// Throws the same as a PostgresError, which unlike a pg::Error keeps a long message whole.
[[noreturn]] void report(const engine::InvalidVector& error);

[[noreturn]] void refuse_dimensions(Element element, std::uint32_t a, std::uint32_t b);

inline void check_same_dimensions(Element element, const VectorView& a, const VectorView& b) {
  if (a.dimensions != b.dimensions) {
    refuse_dimensions(element, a.dimensions, b.dimensions);
  }
}

template <Element kType>
VectorView argument(FunctionCallInfo fcinfo, int number) {
  return view_of(kType, PG_GETARG_DATUM(number));
}

// Makes a value from the numbers that `fill` gives to its argument, add(index, value). They may be
// any floats, and are checked.
template <Element kType, typename Fill>
Datum checked_datum(std::int64_t dimensions, std::int32_t typmod, Fill fill) {
  engine::check_dimensions(kType, dimensions);
  engine::check_expected(typmod, dimensions);
  VectorBuilder<kType> builder;
  fill([&](std::uint32_t index, float value) {
    if (engine::overflows<kType>(value)) {
      ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                      errmsg("\"%s\" is out of range for type %s", float_to_shortest_decimal(value),
                             engine::type_name(kType))));
    }
    builder.add(index, value);
  });
  const VectorView result = builder.finish(dimensions);
  for (const auto value : engine::values_of<kType>(result)) {
    engine::check_finite(kType, engine::widen(value));
  }
  return make_datum(kType, result);
}

}  // namespace ruvector::types

// Defines the symbol ruvector_<name>, which calls the function that follows.
#define RUVECTOR_TYPED_FUNCTION(name, ...)                     \
  RUVECTOR_FUNCTION(name) {                                    \
    try {                                                      \
      return __VA_ARGS__(fcinfo);                              \
    } catch (const ::ruvector::engine::InvalidVector& error) { \
      ::ruvector::types::report(error);                        \
    }                                                          \
  }

// These define ruvector_<type>_<name> for each type, as body<element type, further arguments>.
#define RUVECTOR_FOR_DENSE_TYPES(name, body, ...)                                           \
  RUVECTOR_TYPED_FUNCTION(vector_##name, body<Element::float32 __VA_OPT__(, ) __VA_ARGS__>) \
  RUVECTOR_TYPED_FUNCTION(halfvec_##name, body<Element::float16 __VA_OPT__(, ) __VA_ARGS__>)

#define RUVECTOR_FOR_ALL_TYPES(name, body, ...)     \
  RUVECTOR_FOR_DENSE_TYPES(name, body, __VA_ARGS__) \
  RUVECTOR_TYPED_FUNCTION(sparsevec_##name, body<Element::sparse __VA_OPT__(, ) __VA_ARGS__>)
