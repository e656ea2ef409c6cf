// How far an index keeps a tenant apart from the others.
#pragma once

#include <atomic>
#include <cstdint>

#include "engine/rows/filter.h"

namespace ruvector::engine {

// Each level includes the one before.
enum class Isolation : std::uint8_t {
  shared,     // its rows are listed
  partition,  // they have a graph of their own
  dedicated,  // their vectors are the last to be demoted
};

// The least level that a tenant is to have, however few its rows.
struct TenantLevel {
  FilterKey tenant;
  Isolation level;
};

// A tenant with more rows is dedicated. It is the setting ruvector.dedicated_tenant_rows.
inline std::atomic<std::uint32_t> dedicated_tenant_rows{1'000'000};

}  // namespace ruvector::engine
