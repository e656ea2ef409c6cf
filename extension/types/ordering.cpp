// The B-tree order: element by element as for arrays, and then the shorter first.
#include <functional>

#include "extension/types/typed_function.h"

namespace ruvector::types {
namespace {

template <typename Number>
int sign_of_difference(Number a, Number b) {
  return (a > b) - (a < b);
}

template <Element kType>
int compare(const VectorView& a, const VectorView& b) {
  const std::int64_t shared = std::min(a.dimensions, b.dimensions);
  int order = 0;
  if constexpr (kType == Element::sparse) {
    engine::visit_pairs(engine::SparseView(a.bytes), engine::SparseView(b.bytes),
                        [&](std::int32_t index, float x, float y) {
                          order = index < shared ? sign_of_difference(x, y) : 0;
                          return order == 0 && index < shared;
                        });
  } else {
    const auto x = engine::values_of<kType>(a);
    const auto y = engine::values_of<kType>(b);
    for (std::int64_t i = 0; order == 0 && i < shared; ++i) {
      order = sign_of_difference(engine::widen(x[i]), engine::widen(y[i]));
    }
  }
  return order != 0 ? order : sign_of_difference(a.dimensions, b.dimensions);
}

// A sort or an index build calls this many times in one memory context, so it must not leak.
template <Element kType>
Datum order_of(FunctionCallInfo fcinfo) {
  varlena* a = PG_GETARG_VARLENA_P(0);
  varlena* b = PG_GETARG_VARLENA_P(1);
  const int order =
      compare<kType>(view_of(kType, PointerGetDatum(a)), view_of(kType, PointerGetDatum(b)));
  PG_FREE_IF_COPY(a, 0);
  PG_FREE_IF_COPY(b, 1);
  PG_RETURN_INT32(order);
}

template <Element kType, typename Relation>
Datum holds(FunctionCallInfo fcinfo) {
  PG_RETURN_BOOL(Relation()(DatumGetInt32(order_of<kType>(fcinfo)), 0));
}

}  // namespace

RUVECTOR_FOR_ALL_TYPES(cmp, order_of)
RUVECTOR_FOR_ALL_TYPES(lt, holds, std::less<>)
RUVECTOR_FOR_ALL_TYPES(le, holds, std::less_equal<>)
RUVECTOR_FOR_ALL_TYPES(eq, holds, std::equal_to<>)
RUVECTOR_FOR_ALL_TYPES(ne, holds, std::not_equal_to<>)
RUVECTOR_FOR_ALL_TYPES(ge, holds, std::greater_equal<>)
RUVECTOR_FOR_ALL_TYPES(gt, holds, std::greater<>)

}  // namespace ruvector::types
