#include "engine/index/tenant_status.h"

#include <algorithm>

namespace ruvector::engine {
namespace {

// The tiers of so many of a tenant's vectors stand for all.
constexpr std::size_t kSampledTiers = 256;

TenantStatus status_of(const IndexParts& parts, const TenantGraphs& graphs, FilterKey tenant) {
  const VectorStore& vectors = parts.vectors;
  const std::span<const Node> nodes = parts.rows.tenants().nodes_of(tenant);
  const bool is_sparse = fixed_body_size(vectors.spec()) == 0;
  const std::size_t sampled =
      std::min(nodes.size(), vectors.is_all_hot() && !is_sparse ? 1 : kSampledTiers);
  std::size_t demoted = 0;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < sampled; ++i) {
    const VectorHeader& header = vectors.header(nodes[i * nodes.size() / sampled]);
    demoted += header.tier() != Tier::hot ? 1 : 0;
    bytes +=
        vectors.bytes_per_vector(header.tier()) + (is_sparse ? vectors.full(header).size() : 0);
  }
  const std::size_t per_row = bytes / std::max<std::size_t>(sampled, 1) + TenantRows::kBytesPerRow +
                              RowTable::bytes_per_row(vectors.spec().filter_columns);
  TenantStatus status{tenant,
                      nodes.size(),
                      nodes.size() * per_row,
                      static_cast<double>(demoted) / static_cast<double>(sampled),
                      {},
                      0,
                      parts.rows.tenants().least_level(tenant)};
  if (const TenantGraph* graph = graphs.graph_of(tenant)) {
    IndexStatistics own;
    graph->graph().describe(own);
    status.bytes += own.bytes + graph->bytes();
    status.backlog = graph->graph().backlog();
    status.fragmentation = own.fragmentation;
    status.level = std::max(status.level, Isolation::partition);
  }
  return status;
}

}  // namespace

std::vector<TenantStatus> status_of_tenants(const IndexParts& parts, const TenantGraphs& graphs,
                                            std::optional<FilterKey> only) {
  std::vector<FilterKey> keys;
  if (only) {
    keys.push_back(*only);
  } else {
    const SharedLock lock(parts.lock);
    for (const auto& entry : parts.rows.tenants().all()) {
      keys.push_back(entry.first);
    }
  }
  std::vector<TenantStatus> all;
  for (const FilterKey key : keys) {
    const SharedLock lock(parts.lock);
    if (parts.rows.tenants().find(key) != nullptr) {
      all.push_back(status_of(parts, graphs, key));
    }
  }
  return all;
}

}  // namespace ruvector::engine
