// An index of vectors: rows, their vectors, and a Structure that finds near ones. A method of
// vector search supplies only the structure.
#pragma once

#include <memory>

#include "engine/index/structure.h"

namespace ruvector::engine {

// Whether it has dimensions, and a metric that applies to its elements.
bool describes_vectors(const IndexSpec& spec);

using MakeStructure = std::unique_ptr<Structure> (*)(const IndexParts& parts);

std::unique_ptr<Index> make_vector_index(const IndexSpec& spec, Budget& budget,
                                         MakeStructure make_structure);

// For MethodDescription::create.
template <typename MethodStructure>
std::unique_ptr<Index> create_vector_index(const IndexSpec& spec, Budget& budget) {
  return make_vector_index(spec, budget, [](const IndexParts& parts) -> std::unique_ptr<Structure> {
    return std::make_unique<MethodStructure>(parts);
  });
}

}  // namespace ruvector::engine
