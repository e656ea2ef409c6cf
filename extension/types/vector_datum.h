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

// Detoasts into the current memory context, so it may raise a PostgreSQL error. A value that is
// neither toasted nor packed is read in place.
VectorView view_of(engine::Element element, Datum datum);

// A copy in the current memory context. Not for bits.
Datum make_datum(engine::Element element, const VectorView& vector);

}  // namespace ruvector::types
