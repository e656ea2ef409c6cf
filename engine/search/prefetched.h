// Visits scattered rows, with the vectors of those ahead on their way from memory.
#pragma once

#include <span>

#include "engine/index/vector_index.h"
#include "engine/search/probe.h"

namespace ruvector::engine {

template <typename Visit>
void visit_prefetched(const Probe& probe, std::span<const Node> nodes, Visit visit) {
  // Small codes take less time each, so more of them have to be under way.
  constexpr std::size_t kBytesForEach = 512;
  const std::size_t ahead =
      prefetch_distance.load(std::memory_order_relaxed) *
      std::clamp<std::size_t>(kBytesForEach / (probe.store().code_size(Tier::hot) | 1) + 1, 1, 4);
  if (ahead == 0) {
    std::for_each(nodes.begin(), nodes.end(), visit);
    return;
  }
  const std::size_t headers_ahead = ahead + 32;
  for (std::size_t i = 0; i < std::min(headers_ahead, nodes.size()); ++i) {
    probe.prefetch_header(nodes[i]);
  }
  for (std::size_t i = 0; i < std::min(ahead, nodes.size()); ++i) {
    probe.prefetch_vector(nodes[i]);
  }
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (i + headers_ahead < nodes.size()) {
      probe.prefetch_header(nodes[i + headers_ahead]);
    }
    if (i + ahead < nodes.size()) {
      probe.prefetch_vector(nodes[i + ahead]);
    }
    visit(nodes[i]);
  }
}

}  // namespace ruvector::engine
