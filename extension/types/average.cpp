// The aggregate avg(). Its state is a float8[]: the number of rows, then each dimension's sum.
#include "extension/types/typed_function.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/array.h>
#include <utils/float.h>
}

namespace ruvector::types {
namespace {

struct State {
  ArrayType* array;

  // These functions can be called by hand, with any array.
  static State checked(ArrayType* array, Element element, const char* step) {
    if (ARR_NDIM(array) != 1 || ARR_DIMS(array)[0] < 1 || ARR_HASNULL(array) ||
        ARR_ELEMTYPE(array) != FLOAT8OID) {
      elog(ERROR, "%s_%s: expected state array", engine::type_name(element), step);
    }
    return {array};
  }

  double& rows() const { return *reinterpret_cast<double*>(ARR_DATA_PTR(array)); }
  double* sums() const { return &rows() + 1; }
  int dimensions() const { return ARR_DIMS(array)[0] - 1; }

  void add(std::uint32_t index, double value) const {
    sums()[index] += value;
    if (std::isinf(sums()[index])) {
      float_overflow_error();
    }
  }

  // The sums start from -0, the one number that leaves even the sign of a zero as it is.
  State widened(int dimensions) const {
    auto* elements = static_cast<Datum*>(palloc(sizeof(Datum) * (dimensions + 1)));
    elements[0] = Float8GetDatum(rows());
    std::fill_n(elements + 1, dimensions, Float8GetDatum(-0.0));
    return {construct_array(elements, dimensions + 1, FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL,
                            TYPALIGN_DOUBLE)};
  }
};

bool in_aggregate(FunctionCallInfo fcinfo) {
  return AggCheckCallContext(fcinfo, nullptr) != 0;
}

// An aggregate's own state may be changed in place.
ArrayType* writable_state(FunctionCallInfo fcinfo) {
  return in_aggregate(fcinfo) ? PG_GETARG_ARRAYTYPE_P(0) : PG_GETARG_ARRAYTYPE_P_COPY(0);
}

template <Element kType>
Datum accumulate(FunctionCallInfo fcinfo) {
  State state = State::checked(writable_state(fcinfo), kType, "accum");
  const VectorView vector = argument<kType>(fcinfo, 1);
  if (state.dimensions() == 0) {
    state = state.widened(static_cast<int>(vector.dimensions));
  }
  engine::check_expected(state.dimensions(), vector.dimensions);
  state.rows() += 1;
  engine::for_each_element<kType>(
      vector, [&](std::uint32_t index, float value) { state.add(index, value); });
  PG_RETURN_ARRAYTYPE_P(state.array);
}

Datum combine(FunctionCallInfo fcinfo) {
  const State state = State::checked(writable_state(fcinfo), Element::float32, "combine");
  const State other = State::checked(PG_GETARG_ARRAYTYPE_P(1), Element::float32, "combine");
  const State result = state.rows() == 0 ? other : state;
  // Parallel workers that found no rows each hand in a state without dimensions.
  if (result.rows() != 0 || !in_aggregate(fcinfo)) {
    engine::check_dimensions(Element::float32, result.dimensions());
  }
  if (state.rows() != 0 && other.rows() != 0) {
    engine::check_expected(state.dimensions(), other.dimensions());
    state.rows() += other.rows();
    for (int i = 0; i < state.dimensions(); ++i) {
      state.add(i, other.sums()[i]);
    }
  }
  PG_RETURN_ARRAYTYPE_P(result.array);
}

template <Element kType>
Datum average(FunctionCallInfo fcinfo) {
  const State state = State::checked(PG_GETARG_ARRAYTYPE_P(0), kType, "avg");
  if (state.rows() == 0) {
    PG_RETURN_NULL();
  }
  return checked_datum<kType>(state.dimensions(), engine::kAnyDimensions, [&](auto add) {
    for (int i = 0; i < state.dimensions(); ++i) {
      add(i, static_cast<float>(state.sums()[i] / state.rows()));
    }
  });
}

}  // namespace

RUVECTOR_FOR_DENSE_TYPES(accum, accumulate)
RUVECTOR_FOR_DENSE_TYPES(avg, average)
RUVECTOR_TYPED_FUNCTION(vector_combine, combine)

}  // namespace ruvector::types
