// A collection's contracted graph, and what is computed from it.
#pragma once

#include <string>
#include <vector>

namespace ruvector::integrity {

constexpr double kLeastCapacity = 0.01;

// Undirected. A capacity of 1 is healthy.
struct Edge {
  std::string source;
  std::string target;
  double capacity;
};

using ContractedGraph = std::vector<Edge>;

struct Cut {
  double lambda;
  std::vector<std::size_t> witnesses;  // the edges that cross the cut, weakest first
};

// The global minimum cut, by Stoer-Wagner. The graph has at least one edge.
Cut minimum_cut(const ContractedGraph& graph);

// The second smallest eigenvalue of the Laplacian.
double lambda2(const ContractedGraph& graph);

// For Graphviz, with the cut marked.
std::string to_dot(const ContractedGraph& graph, const Cut& cut);

}  // namespace ruvector::integrity
