// The live rows of each tenant. A tenant is a key of the index's tenant column.
//
// The const members need the index's lock shared, and the others need it exclusively.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "engine/memory/flat_array.h"
#include "engine/rows/isolation.h"

namespace ruvector::engine {

struct Tenant {
  std::vector<Node> nodes;  // in no order, and never empty
  // As RowTable::now(). Searches write it under the shared lock.
  mutable std::atomic<std::uint32_t> last_search{0};
};

class TenantRows {
 public:
  // A row's place, and its entry in a list that may be half empty.
  static constexpr std::size_t kBytesPerRow = 3 * sizeof(Node);

  explicit TenantRows(Budget& budget) : places_(budget), charge_(budget) {}

  void extend(std::size_t nodes) { places_.extend(nodes, 0); }
  void add(FilterKey tenant, Node node);
  void remove(FilterKey tenant, Node node);

  // Null if it has no rows.
  const Tenant* find(FilterKey tenant) const;
  std::span<const Node> nodes_of(FilterKey tenant) const;
  const std::unordered_map<FilterKey, Tenant>& all() const { return tenants_; }

  // Replaces all that were set before. Returns whether any tenant's least level may differ now.
  bool set_levels(std::span<const TenantLevel> levels);
  // The level that it was given, or that its size gives it.
  Isolation least_level(FilterKey tenant) const;

  std::size_t bytes() const { return places_.bytes() + charge_.bytes(); }

 private:
  void charge_for(std::size_t old_capacity, std::size_t new_capacity);

  std::unordered_map<FilterKey, Tenant> tenants_;
  std::unordered_map<FilterKey, Isolation> levels_;
  std::uint32_t dedicated_rows_when_set_ = 0;
  FlatArray<std::uint32_t> places_;  // of each node in its tenant's list
  std::size_t capacity_ = 0;         // of all lists
  Charge charge_;
};

}  // namespace ruvector::engine
