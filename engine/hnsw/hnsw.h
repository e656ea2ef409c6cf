// The access method hnsw.
#pragma once

#include "engine/contract/method.h"
#include "engine/index/structure.h"

namespace ruvector::engine::hnsw {

extern const MethodDescription kDescription;

std::unique_ptr<Structure> make_graph(const IndexParts& parts);

}  // namespace ruvector::engine::hnsw
