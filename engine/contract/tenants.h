// What an index with a tenant column offers beside searches. Any thread may call it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/contract/status.h"
#include "engine/rows/isolation.h"

namespace ruvector::engine {

// Plain data that can cross a process boundary.
struct TenantStatus {
  FilterKey tenant;
  std::uint64_t rows;
  std::uint64_t bytes;   // an estimate, if its vectors are in several tiers
  double demoted_share;  // of its vectors, likewise
  // These two are of its own graph, and 0 if it has none.
  Backlog backlog;
  double fragmentation;
  Isolation level;
};

class Tenants {
 public:
  virtual ~Tenants() = default;

  // Every other tenant's level then follows from its size. New graphs are left to Index::work().
  virtual void set_levels(std::span<const TenantLevel> levels) = 0;

  // Of one tenant or of all, as far as they have rows.
  virtual std::vector<TenantStatus> status(std::optional<FilterKey> tenant) const = 0;
};

}  // namespace ruvector::engine
