// The access method ivfflat: lists of the rows nearest to each of a number of centroids.
#pragma once

#include "extension/index/method.h"

namespace ruvector::index {

extern const MethodDescription kIvfflat;

}  // namespace ruvector::index
