// The access method hnsw, also called ruhnsw: a graph of each row's near neighbours.
#pragma once

#include "extension/index/method.h"

namespace ruvector::index {

extern const MethodDescription kHnsw;

}  // namespace ruvector::index
