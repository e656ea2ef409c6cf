// An index of vectors: rows, their vectors, and a Structure that finds near ones. A method of
// vector search supplies only the structure.
#pragma once

#include <memory>

#include "engine/index/structure.h"

namespace ruvector::engine {

// Whether it has dimensions, and a metric that applies to its elements.
bool describes_vectors(const IndexSpec& spec);

// `make_graph` is for large tenants.
std::unique_ptr<Index> make_vector_index(const IndexSpec& spec, Budget& budget,
                                         MakeStructure make_structure, MakeStructure make_graph);

}  // namespace ruvector::engine
