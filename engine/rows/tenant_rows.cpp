#include "engine/rows/tenant_rows.h"

#include <stdexcept>

namespace ruvector::engine {
namespace {

// Its entry in the hash table, and what the allocator adds to that and to its list.
constexpr std::size_t kBytesPerTenant = 96;

}  // namespace

void TenantRows::add(FilterKey tenant, Node node) {
  std::vector<Node>& nodes = tenants_[tenant].nodes;
  const std::size_t capacity = nodes.capacity();
  nodes.push_back(node);
  places_[node] = nodes.size() - 1;
  charge_for(capacity, nodes.capacity());
}

void TenantRows::remove(FilterKey tenant, Node node) {
  const auto entry = tenants_.find(tenant);
  std::vector<Node>& nodes = entry->second.nodes;
  const std::size_t capacity = nodes.capacity();
  nodes[places_[node]] = nodes.back();
  places_[nodes.back()] = places_[node];
  nodes.pop_back();
  if (nodes.empty()) {
    tenants_.erase(entry);
    charge_for(capacity, 0);
  } else if (nodes.size() < capacity / 4) {
    nodes.shrink_to_fit();
    charge_for(capacity, nodes.capacity());
  }
}

// The row is stored by now, so this must not fail.
void TenantRows::charge_for(std::size_t old_capacity, std::size_t new_capacity) {
  capacity_ += new_capacity - old_capacity;
  charge_.set(capacity_ * sizeof(Node) + tenants_.size() * kBytesPerTenant, Overdraft::allowed);
}

const Tenant* TenantRows::find(FilterKey tenant) const {
  const auto entry = tenants_.find(tenant);
  return entry != tenants_.end() ? &entry->second : nullptr;
}

std::span<const Node> TenantRows::nodes_of(FilterKey tenant) const {
  const Tenant* found = find(tenant);
  return found != nullptr ? found->nodes : std::span<const Node>();
}

bool TenantRows::set_levels(std::span<const TenantLevel> levels) {
  std::unordered_map<FilterKey, Isolation> given;
  for (const auto& [tenant, level] : levels) {
    if (level > Isolation::dedicated) {
      throw std::invalid_argument("there is no such isolation level");
    }
    given[tenant] = level;
  }
  const bool differs = given != levels_ || dedicated_rows_when_set_ != dedicated_tenant_rows;
  levels_ = std::move(given);
  dedicated_rows_when_set_ = dedicated_tenant_rows;
  return differs;
}

Isolation TenantRows::least_level(FilterKey tenant) const {
  if (nodes_of(tenant).size() > dedicated_tenant_rows) {
    return Isolation::dedicated;
  }
  const auto given = levels_.find(tenant);
  return given != levels_.end() ? given->second : Isolation::shared;
}

}  // namespace ruvector::engine
