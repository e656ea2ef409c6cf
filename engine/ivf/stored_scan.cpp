#include "engine/ivf/stored_scan.h"

#include <algorithm>

#include "engine/ivf/probes.h"
#include "engine/ivf/saved_lists.h"

namespace ruvector::engine::ivf {
namespace {

// A list's rows are scattered over the pages. So past this share of the lists, reading all the
// pages in order costs about as much.
constexpr double kShareOfScan = 0.5;

std::unique_ptr<Centroids> read_centroids(const IndexSpec& spec, StoredIndex& stored,
                                          Budget& budget) {
  ListsToLoad saved(spec, budget);
  for (std::uint32_t number = 0; !saved.has_centroids() && saved.chunks() == number; ++number) {
    saved.add(stored.chunk(number));
  }
  return saved.has_centroids() ? saved.take_centroids() : nullptr;
}

// Keeps the hits within twice the wanted number.
void add_hit(const Hit& hit, std::size_t wanted, std::vector<Hit>& hits) {
  hits.push_back(hit);
  if (hits.size() > 2 * wanted) {
    std::nth_element(hits.begin(), hits.begin() + static_cast<std::ptrdiff_t>(wanted), hits.end());
    hits.resize(wanted);
  }
}

}  // namespace

// It scans the lists that an unfiltered search would, and learns from them how many rows match.
std::optional<SearchResult> scan_stored(const IndexSpec& spec, StoredIndex& stored,
                                        const Query& query) {
  const SearchOptions& options = query.options;
  const std::size_t reach = reach_of(options, spec.lists);
  const auto is_too_many = [&](std::size_t probes) {
    return reach == spec.lists && static_cast<double>(probes) > kShareOfScan * spec.lists;
  };
  const auto rows = static_cast<double>(stored.slots());
  std::size_t probes = first_probes(options, spec.lists, rows, rows);
  Budget budget(SIZE_MAX);
  const auto centroids = is_too_many(probes) ? nullptr : read_centroids(spec, stored, budget);
  if (!centroids) {
    return std::nullopt;
  }
  const std::vector<ListDistance> order = centroids->by_distance(query.vector);
  const DistanceFunction distance = distance_function(spec.element, spec.metric);
  MemberFinder finder(*centroids, stored);

  SearchResult result;
  std::vector<Node> members;
  double seen = 0;
  double matching = 0;
  for (std::size_t scanned = 0; scanned < probes;) {
    if (is_too_many(probes)) {
      return std::nullopt;
    }
    members.clear();
    for (const std::size_t end = std::min(with_close_calls(order, probes), reach); scanned < end;) {
      if (!finder.find(order[scanned++].list, members)) {
        return std::nullopt;
      }
    }
    std::sort(members.begin(), members.end());
    for (const Node node : members) {
      const auto row = node < stored.slots() ? stored.row(node) : std::nullopt;
      const auto body = row && row->matches ? stored.body() : std::nullopt;
      if (body) {
        ++matching;
        if (const Hit hit{distance(*body, query.vector), row->tid}; options.admits(hit)) {
          add_hit(hit, with_spares(options.wanted), result.hits);
        }
      }
    }
    seen += static_cast<double>(members.size());
    result.flags.exhausted = result.hits.size() < options.wanted;
    probes = first_probes(options, spec.lists, rows, rows * (matching + 1) / (seen + 1));
    if (result.flags.exhausted && options.max_distance == INFINITY) {
      probes = std::max(probes, std::min(2 * scanned, reach));
    }
  }
  return result;
}

}  // namespace ruvector::engine::ivf
