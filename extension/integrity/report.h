// Findings as users see them, and as a collection's state stores them. Include this first, as
// boundary/json.h asks.
#pragma once

#include "engine/integrity/finding.h"

#include "extension/boundary/json.h"

namespace ruvector::integrity {

pg::Json graph_json(const Findings& findings);
// Remedies are not stored.
Findings findings_in(const pg::Json& graph);

struct Report {
  // lambda_cut, lambda2, witness_edges, problem and explanation, which are keys of a status and
  // columns of a state.
  pg::Json cut;
  std::string graph_dot;
  std::string fix;  // as in Finding

  bool is_weak() const { return !cut.at("problem").is_null(); }
};

Report report_on(const Findings& findings, double weak_below);

// The statement for a Finding's `fix`, or nothing if that is empty. The index may be InvalidOid.
std::optional<std::string> statement_for(const std::string& fix, Oid index, Oid table);

}  // namespace ruvector::integrity
