// The access method hnsw.
#pragma once

#include "engine/contract/method.h"

namespace ruvector::engine::hnsw {

extern const MethodDescription kDescription;

}  // namespace ruvector::engine::hnsw
