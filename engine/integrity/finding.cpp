#include "engine/integrity/finding.h"

namespace ruvector::integrity {

ContractedGraph graph_of(std::span<const Finding> findings) {
  ContractedGraph graph(findings.size());
  std::ranges::transform(findings, graph.begin(), &Finding::edge);
  return graph;
}

Cut diagnose(std::span<const Finding> findings) {
  Cut cut = minimum_cut(graph_of(findings));
  std::ranges::stable_sort(cut.witnesses, {}, [&](std::size_t i) { return findings[i].health(); });
  return cut;
}

double health_for(Problem problem, std::span<const Finding> findings) {
  double health = 1;
  for (const Finding& finding : findings) {
    if (finding.problem == problem) {
      health = std::min(health, finding.health());
    }
  }
  return health;
}

}  // namespace ruvector::integrity
