#include "extension/integrity/report.h"

#include "extension/integrity/settings.h"

namespace ruvector::integrity {

using pg::Json;

namespace {

Json edge_json(const Finding& finding) {
  Json edge{{"source", finding.edge.source},
            {"target", finding.edge.target},
            {"capacity", finding.edge.capacity}};
  if (finding.is_advisory) {
    edge["advisory"] = true;
  }
  return edge;
}

}  // namespace

Json graph_json(const Findings& findings) {
  Json edges = Json::array();
  for (const Finding& finding : findings) {
    Json edge = edge_json(finding);
    edge.update({{"problem", name_of(finding.problem)},
                 {"explanation", finding.explanation},
                 {"fix", finding.fix},
                 {"beside", finding.beside}});
    edges.push_back(std::move(edge));
  }
  return edges;
}

Findings findings_in(const Json& graph) {
  Findings findings;
  for (const Json& edge : graph) {
    findings.push_back({.edge = {edge.at("source"), edge.at("target"), edge.at("capacity")},
                        .problem = parse<Problem>(edge.at("problem").get<std::string>()),
                        .explanation = edge.at("explanation"),
                        .fix = edge.value("fix", ""),
                        .beside = edge.value("beside", 0.0),
                        .is_advisory = edge.value("advisory", false)});
  }
  return findings;
}

Report report_on(const Findings& findings, double weak_below) {
  const ContractedGraph graph = graph_of(findings);
  const Cut cut = diagnose(findings);
  Json witnesses = Json::array();
  for (const std::size_t i : cut.witnesses) {
    witnesses.push_back(edge_json(findings[i]));
  }
  const Finding& to_blame = findings.at(cut.witnesses.at(0));
  const bool is_weak = cut.lambda < weak_below;
  return {{{"lambda_cut", cut.lambda},
           {"lambda2", settings().compute_lambda2 ? Json(lambda2(graph)) : Json()},
           {"witness_edges", witnesses},
           {"problem", is_weak ? Json(name_of(to_blame.problem)) : Json()},
           {"explanation", is_weak ? to_blame.explanation : "Nothing is weak."}},
          to_dot(graph, cut),
          is_weak ? to_blame.fix : ""};
}

std::optional<std::string> statement_for(const std::string& fix, Oid index, Oid table) {
  if (fix.empty()) {
    return std::nullopt;
  }
  // Its search path has no user's schema, so the names come with theirs.
  return pg::Sql(pg::Sql::Rights::extension)
      .query("SELECT format($1, $2::regclass, $3::regclass)", {fix, index, table})
      .at(0)
      .text(0);
}

}  // namespace ruvector::integrity
