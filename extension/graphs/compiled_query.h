// A Cypher query that is ready to run, and the session's cache of them.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "extension/graphs/held_rows.h"
#include "extension/graphs/jsonb_values.h"

namespace ruvector::graphs {

// `parameters` must be an object. Errors are PostgreSQL's, with their place in the query.
cypher::Program compile(const Graph& graph, const std::string& query, Jsonb* parameters,
                        cypher::Purpose purpose);

class CompiledQuery {
 public:
  static std::shared_ptr<CompiledQuery> of(const Graph& graph, const std::string& query,
                                           Jsonb* parameters);

  CompiledQuery(cypher::Graph graph, cypher::Program program)
      : graph_(std::move(graph)), program_(std::move(program)) {}

  const std::vector<std::string>& columns() const { return program_.columns; }

  // A trigger or a policy may run the same query meanwhile.
  void run(const Graph& graph, Jsonb* parameters, const RowHandler& result);

 private:
  class Run;

  bool suits(const Graph& graph, Jsonb* parameters) const;

  const cypher::Graph graph_;
  const cypher::Program program_;
  std::map<const std::string*, Statement> statements_;  // by their SQL in the program
};

}  // namespace ruvector::graphs
