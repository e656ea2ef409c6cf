// Between a datum and its elements. After the varlena header, the stored layouts are pgvector's:
//
//   vector, halfvec: int16 dimensions, int16 zero, the elements
//   sparsevec:       int32 dimensions, int32 count, int32 zero, the indices from 0, the values
//   bit:             int32 length, the bits
#pragma once

#include "engine/types/vector.h"
#include "extension/boundary/postgres.h"

namespace ruvector::types {

using engine::VectorView;

namespace detail {

struct DenseHeader {
  std::int32_t varlena_header;
  std::int16_t dimensions;
  std::int16_t zero;
};

struct SparseHeader {
  std::int32_t varlena_header;
  std::int32_t dimensions;
  std::int32_t count;
  std::int32_t zero;
};

struct BitHeader {
  std::int32_t varlena_header;
  std::int32_t dimensions;
};

template <typename Header>
VectorView unpack(const varlena* value) {
  const auto* header = reinterpret_cast<const Header*>(value);
  return {static_cast<std::uint32_t>(header->dimensions),
          {reinterpret_cast<const std::byte*>(header + 1), VARSIZE(value) - sizeof(Header)}};
}

}  // namespace detail

// Detoasts into the current memory context, so it may raise a PostgreSQL error. A value that is
// neither toasted nor packed is read in place. It is inline because a sort calls it for each row.
inline VectorView view_of(engine::Element element, Datum datum) {
  auto* value = reinterpret_cast<varlena*>(DatumGetPointer(datum));
  if (VARATT_IS_EXTENDED(value)) {
    value = pg_detoast_datum(value);
  }
  return element == engine::Element::sparse ? detail::unpack<detail::SparseHeader>(value)
         : element == engine::Element::bit  ? detail::unpack<detail::BitHeader>(value)
                                            : detail::unpack<detail::DenseHeader>(value);
}

// A copy in the current memory context. Not for bits.
Datum make_datum(engine::Element element, const VectorView& vector);

}  // namespace ruvector::types
