// What the catalogs say about an index: its options, operator classes and dimensions.
#pragma once

#include "engine/contract/index_spec.h"

#include "extension/boundary/guard.h"

namespace ruvector::index {

void define_index_options();
bytea* parse_hnsw_options(Datum options, bool validate);
bytea* parse_ivfflat_options(Datum options, bool validate);

// The support function that names an operator class's element type, where that is not float32.
// The numbers, and the functions before them, are pgvector's.
constexpr std::uint16_t element_support_number(engine::Method method) {
  return method == engine::Method::hnsw ? 3 : 5;
}

// Whether the relation is an index of ours that has storage, so not a partitioned one.
bool is_vector_index(Relation relation);

engine::Method method_of(Relation index);
engine::Metric metric_of(Relation index);

// Such as "<->".
const char* operator_of(engine::Metric metric);

// "hnsw" or "ivfflat", for messages.
const char* method_name(engine::Method method);

// The number of lists that the options ask for.
int lists_of(Relation index);

// ef_search or probes for a scan of this index in this session.
int effort_of(Relation index);

// The spec for a new build. Refuses what cannot be indexed.
engine::IndexSpec spec_of(Relation index);

bool validate_operator_class(Oid operator_class);

}  // namespace ruvector::index
