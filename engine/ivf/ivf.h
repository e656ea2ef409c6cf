// The access method ivfflat.
#pragma once

#include "engine/contract/method.h"

namespace ruvector::engine::ivf {

extern const MethodDescription kDescription;

}  // namespace ruvector::engine::ivf
