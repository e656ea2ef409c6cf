// Estimates scattered rows, with the records of those ahead on their way from memory.
#pragma once

#include <span>

#include "engine/memory/prefetch.h"
#include "engine/search/scorer.h"

namespace ruvector::engine {

// How many rows ahead to fetch. Short records take less time each, so more have to be under way:
// up to four times as many. Too few leave the CPU waiting, and too many evict each other.
inline std::size_t rows_to_prefetch(const Scorer& scorer) {
  constexpr std::size_t kBytesForEach = 512;
  return prefetch_distance.load(std::memory_order_relaxed) *
         std::clamp<std::size_t>(kBytesForEach / scorer.record_bytes() + 1, 1, 4);
}

// Calls visit(node, header, estimate) for the first four nodes, or all if they are fewer.
template <typename Visit>
[[gnu::always_inline]] inline void visit_four(const Scorer& scorer, std::span<const Node> nodes,
                                              Visit visit) {
  FourRows rows;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < 4; ++i) {
    rows[i] = &scorer.store().header(nodes[std::min(i, nodes.size() - 1)]);
  }
  if (scorer.store().quantizer() == nullptr) {
    std::for_each(rows.begin(), rows.end(), [&](const auto* row) { scorer.prefetch_full(*row); });
  }
  const std::array<float, 4> estimates = scorer.estimate(rows);
  for (std::size_t i = 0; i < std::min<std::size_t>(4, nodes.size()); ++i) {
    visit(nodes[i], *rows[i], estimates[i]);
  }
}

// Likewise for all of them.
template <typename Visit>
void visit_prefetched(const Scorer& scorer, std::span<const Node> nodes, Visit visit) {
  // A record can be prefetched only once its place has been read, so places go further ahead.
  constexpr std::size_t kPlacesAhead = 16;
  const std::size_t ahead = rows_to_prefetch(scorer);
  for (std::size_t done = 0, fetched = 0; done < nodes.size(); done += 4) {
    for (; ahead > 0 && fetched < std::min(done + 4 + ahead, nodes.size()); ++fetched) {
      scorer.store().prefetch_place(nodes[std::min(fetched + kPlacesAhead, nodes.size() - 1)]);
      scorer.prefetch_record(scorer.store().header(nodes[fetched]));
    }
    visit_four(scorer, nodes.subspan(done), visit);
  }
}

}  // namespace ruvector::engine
