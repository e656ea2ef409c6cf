#include "engine/cypher/shortest_paths.h"

#include <algorithm>
#include <unordered_map>

namespace ruvector::cypher {
namespace {

// The nodes that the search has reached from one end.
class Side {
 public:
  explicit Side(std::int64_t end) : frontier{end} { reached_[end] = {0, kNone}; }

  bool has_reached(std::int64_t node) const { return reached_.contains(node); }

  void advance(const std::vector<Crossing>& crossings, bool keeps_all) {
    ++depth;
    frontier.clear();
    for (const Crossing& crossing : crossings) {
      const auto [entry, is_new] = reached_.try_emplace(crossing.to, Reached{depth, kNone});
      if (is_new) {
        frontier.push_back(crossing.to);
      }
      if (is_new || (keeps_all && entry->second.depth == depth)) {
        arrivals_.push_back({crossing.from, crossing.edge, entry->second.arrival});
        entry->second.arrival = arrivals_.size() - 1;
      }
    }
  }

  // Calls `visit` with each shortest way back from a node to this end. It does not recurse, since a
  // path can be of any length.
  template <typename Visit>
  void for_each_way(std::int64_t start, Visit visit) const {
    std::vector<std::int64_t> nodes{start};
    std::vector<std::int64_t> edges;
    std::vector<std::size_t> taken;
    for (std::size_t next = reached_.at(start).arrival;;) {
      for (; next != kNone; next = reached_.at(nodes.back()).arrival) {
        taken.push_back(next);
        nodes.push_back(arrivals_[next].from);
        edges.push_back(arrivals_[next].edge);
      }
      visit(nodes, edges);
      while (next == kNone) {
        if (taken.empty()) {
          return;
        }
        next = arrivals_[taken.back()].other;
        taken.pop_back();
        nodes.pop_back();
        edges.pop_back();
      }
    }
  }

  std::vector<std::int64_t> frontier;
  std::int64_t depth = 0;

 private:
  static constexpr std::size_t kNone = SIZE_MAX;

  struct Reached {
    std::int64_t depth;
    std::size_t arrival;
  };
  struct Arrival {
    std::int64_t from;
    std::int64_t edge;
    std::size_t other;  // at the same node
  };

  std::unordered_map<std::int64_t, Reached> reached_;
  std::vector<Arrival> arrivals_;
};

}  // namespace

void find_shortest_paths(const PathSearch& search) {
  Side forward(search.source);
  Side backward(search.target);
  std::vector<std::int64_t> meetings;
  if (search.source == search.target) {
    meetings.push_back(search.source);
  }
  // The sides share no node until the step that ends the loop. So each node that they then share
  // is on both frontiers, and each shortest path goes through exactly one of those.
  while (meetings.empty() && forward.depth + backward.depth < search.longest &&
         !forward.frontier.empty() && !backward.frontier.empty()) {
    const bool is_backward = backward.frontier.size() < forward.frontier.size();
    Side& side = is_backward ? backward : forward;
    side.advance(search.expand(side.frontier, is_backward), search.wants_all);
    std::copy_if(
        side.frontier.begin(), side.frontier.end(), std::back_inserter(meetings),
        [&](std::int64_t node) { return (is_backward ? forward : backward).has_reached(node); });
  }
  if (!search.wants_all && !meetings.empty()) {
    meetings.resize(1);
  }
  for (const std::int64_t meeting : meetings) {
    forward.for_each_way(meeting, [&](const auto& first_nodes, const auto& first_edges) {
      backward.for_each_way(meeting, [&](const auto& last_nodes, const auto& last_edges) {
        std::vector<std::int64_t> nodes(first_nodes.rbegin(), first_nodes.rend());
        std::vector<std::int64_t> edges(first_edges.rbegin(), first_edges.rend());
        nodes.insert(nodes.end(), last_nodes.begin() + 1, last_nodes.end());
        edges.insert(edges.end(), last_edges.begin(), last_edges.end());
        search.found(nodes, edges);
      });
    });
  }
}

}  // namespace ruvector::cypher
