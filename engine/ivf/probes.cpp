#include "engine/ivf/probes.h"

#include <algorithm>
#include <cmath>

namespace ruvector::engine::ivf {

std::size_t reach_of(const SearchOptions& options, std::size_t lists) {
  return options.max_lists == 0 ? lists : std::min<std::size_t>(options.max_lists, lists);
}

// `effort` is for the first ten rows of an unfiltered search. It grows with the root of the depth
// and of the filter's narrowness, and to at least the lists that hold 8 matches for each row.
std::size_t first_probes(const SearchOptions& options, std::size_t lists, double rows,
                         double matching) {
  const auto reach = static_cast<double>(reach_of(options, lists));
  const auto depth = static_cast<double>(options.cursor.passed + options.wanted);
  const double deeper = std::sqrt(std::max(depth / 10, 1.0));
  const double sparser = std::sqrt(std::max(rows / (matching + 1), 1.0));
  const double for_depth = 8 * depth * static_cast<double>(lists) / (matching + 1);
  const double probes = options.exactness == Exactness::exact
                            ? reach
                            : std::max(options.effort * deeper * sparser, for_depth);
  return static_cast<std::size_t>(std::lround(std::min(probes, reach)));
}

// Among lists that are about equally near, which holds the nearest rows is the luck of the
// training, and that alone moves recall by more than 0.01. So up to one more for every ten is
// taken, if it is about as near as the last.
std::size_t with_close_calls(std::span<const ListDistance> order, std::size_t probes) {
  // Of the way from the nearest centroid to the median one. On the tuning sets of docs/engine.md,
  // 0.02 left one of them 0.011 below pgvector's recall.
  constexpr double kCloseShare = 0.05;
  const double close = kCloseShare * (order[order.size() / 2].distance - order.front().distance);
  const std::size_t most = std::min(probes + (probes + 9) / 10, order.size());
  std::size_t taken = probes;
  while (taken < most && order[taken].distance - order[probes - 1].distance < close) {
    ++taken;
  }
  return taken;
}

}  // namespace ruvector::engine::ivf
