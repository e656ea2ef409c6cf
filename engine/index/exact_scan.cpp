#include "engine/index/exact_scan.h"

#include <algorithm>
#include <bit>

namespace ruvector::engine {
namespace {

// Enough that the start of each batch, when nothing is prefetched yet, costs little.
constexpr std::size_t kNodesPerBatch = 2048;
// The bounds on how many rows it leaves to be ranked from the pages. The first are cheap to look up
// in any index, and the second bounds the size of a reply.
constexpr std::size_t kFewUnranked = 2000;
constexpr std::size_t kMostUnranked = 200'000;

}  // namespace

bool scan_exactly(const StructureSearch& search, std::size_t nodes, Ranking& ranking) {
  // Past this, reading the pages in order beats looking each row up.
  const std::size_t most_unranked =
      std::clamp(search.matching_rows / 2, kFewUnranked, kMostUnranked);
  ranking.expect(search.matching_rows);
  std::vector<Node> batch;
  for (std::size_t next = 0; next < nodes;) {
    batch.clear();
    for (; next < nodes && batch.size() < kNodesPerBatch; next += 64) {
      std::uint64_t word = search.matches != nullptr ? search.matches->words()[next / 64]
                           : nodes - next < 64       ? (std::uint64_t{1} << (nodes - next)) - 1
                                                     : ~std::uint64_t{0};
      for (; word != 0; word &= word - 1) {
        batch.push_back(next + std::countr_zero(word));
      }
    }
    search.slices.offer_all(ranking, batch);
    if (ranking.unranked() > 2 * most_unranked) {
      return false;
    }
  }
  return true;
}

}  // namespace ruvector::engine
