// Shortest paths, by a breadth-first search from both ends.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace ruvector::cypher {

// An edge as it is met, going out from one end of the path.
struct Crossing {
  std::int64_t from;
  std::int64_t edge;
  std::int64_t to;
};

struct PathSearch {
  std::int64_t source = 0;
  std::int64_t target = 0;
  std::int64_t longest = INT64_MAX;
  bool wants_all = false;

  // The edges that lead on from these nodes: towards the target, or with `is_backward` the source.
  std::function<std::vector<Crossing>(std::span<const std::int64_t> nodes, bool is_backward)>
      expand;
  // Gets each path. Either may throw.
  std::function<void(std::span<const std::int64_t> nodes, std::span<const std::int64_t> edges)>
      found;
};

// From a node to itself, the shortest path is that of no edges.
void find_shortest_paths(const PathSearch& search);

}  // namespace ruvector::cypher
