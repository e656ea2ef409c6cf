#include "engine/integrity/contracted_graph.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <map>
#include <stdexcept>
#include <string_view>

#include <Eigen/Eigenvalues>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/stoer_wagner_min_cut.hpp>

namespace ruvector::integrity {
namespace {

class NodeNumbers {
 public:
  explicit NodeNumbers(const ContractedGraph& graph) {
    for (const Edge& edge : graph) {
      numbers_.emplace(edge.source, numbers_.size());
      numbers_.emplace(edge.target, numbers_.size());
    }
    if (numbers_.size() < 2) {
      throw std::invalid_argument("a contracted graph needs at least two nodes");
    }
  }

  int size() const { return static_cast<int>(numbers_.size()); }
  int operator()(const std::string& node) const { return numbers_.at(node); }

 private:
  std::map<std::string_view, int> numbers_;
};

std::string dot_string(std::string_view text) {
  std::string result = "\"";
  for (const char character : text) {
    if (character == '"' || character == '\\') {
      result += '\\';
    }
    result += character;
  }
  return result + '"';
}

std::string two_decimals(double value) {
  std::array<char, 32> digits{};
  std::snprintf(digits.data(), digits.size(), "%.2f", value);
  return digits.data();
}

}  // namespace

Cut minimum_cut(const ContractedGraph& graph) {
  using Weighted =
      boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, boost::no_property,
                            boost::property<boost::edge_weight_t, double>>;
  const NodeNumbers number(graph);
  Weighted weighted(number.size());
  for (const Edge& edge : graph) {
    boost::add_edge(number(edge.source), number(edge.target), edge.capacity, weighted);
  }
  std::vector<char> side(number.size());
  boost::stoer_wagner_min_cut(weighted, boost::get(boost::edge_weight, weighted),
                              boost::parity_map(boost::make_iterator_property_map(
                                  side.begin(), boost::get(boost::vertex_index, weighted))));

  Cut cut{0, {}};
  for (std::size_t i = 0; i < graph.size(); ++i) {
    if (side[number(graph[i].source)] != side[number(graph[i].target)]) {
      cut.lambda += graph[i].capacity;
      cut.witnesses.push_back(i);
    }
  }
  std::stable_sort(cut.witnesses.begin(), cut.witnesses.end(), [&](std::size_t a, std::size_t b) {
    return graph[a].capacity < graph[b].capacity;
  });
  return cut;
}

double lambda2(const ContractedGraph& graph) {
  const NodeNumbers number(graph);
  Eigen::MatrixXd laplacian = Eigen::MatrixXd::Zero(number.size(), number.size());
  for (const Edge& edge : graph) {
    const int source = number(edge.source);
    const int target = number(edge.target);
    laplacian(source, source) += edge.capacity;
    laplacian(target, target) += edge.capacity;
    laplacian(source, target) -= edge.capacity;
    laplacian(target, source) -= edge.capacity;
  }
  // Dense, since the graph is small, and an iterative solver struggles with its repeated
  // eigenvalues.
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(laplacian, Eigen::EigenvaluesOnly)
      .eigenvalues()(1);
}

std::string to_dot(const ContractedGraph& graph, const Cut& cut) {
  std::string dot = "graph contracted {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n";
  dot += "  label=" + dot_string("lambda_cut = " + two_decimals(cut.lambda)) + ";\n";
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const bool is_cut = std::count(cut.witnesses.begin(), cut.witnesses.end(), i) > 0;
    dot += "  " + dot_string(graph[i].source) + " -- " + dot_string(graph[i].target) +
           " [label=" + dot_string(two_decimals(graph[i].capacity)) +
           (is_cut ? ", color=red, fontcolor=red, style=dashed, penwidth=2" : "") + "];\n";
  }
  return dot + "}\n";
}

}  // namespace ruvector::integrity
