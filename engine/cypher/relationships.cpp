// The relationships of a MATCH: single ones, those of variable length, and shortest paths.
#include "engine/cypher/matcher.h"

namespace ruvector::cypher {
namespace {

constexpr const char* kEdgeColumns = "id, source_id, target_id, type, properties";

// The relationships of a MATCH that the planner may join in any order. A condition keeps any two of
// them apart, so it tries every order. This trades the time for that against a better plan.
constexpr std::size_t kMostFreeHops = 6;

bool is_directed(const Syntax& pattern) {
  return pattern[3].text.size() == 1;
}

}  // namespace

// Joins one edge to the block. Going forward is going from left to right.
Matcher::Hop Matcher::join_edge(const Syntax& pattern, bool is_forward, Scope& scope,
                                Operand& edge) {
  const std::string alias = compiler_.new_alias();
  const std::string edges = compiler_.table("edges");
  Block& block = *scope.block;
  Hop hop{&pattern, alias + ".near", alias + ".far", alias + ".id", {}};
  if (is_directed(pattern)) {
    const bool is_outgoing = (pattern[3].text == ">") == is_forward;
    hop.near = alias + (is_outgoing ? ".source_id" : ".target_id");
    hop.far = alias + (is_outgoing ? ".target_id" : ".source_id");
    block.join(sql("{} AS {}", edges, alias));
  } else {
    // The planner passes a join's condition into a UNION ALL only if its sides have no WHERE.
    block.join(
        sql("(SELECT {}, source_id AS near, target_id AS far, true AS counts FROM {}\n"
            "  UNION ALL SELECT {}, target_id, source_id, source_id <> target_id FROM {}) AS {}",
            kEdgeColumns, edges, kEdgeColumns, edges, alias));
    block.require(alias + ".counts");  // a loop counts once
  }
  block.any_alias = alias;
  if (pattern[0].parts.size() == 1) {
    block.require(sql("{}.type = {}", alias, literal(pattern[0][0].text)));
  } else if (pattern[0]) {
    block.require(sql("{}.type = ANY ({})", alias, text_array(pattern[0])));
  }
  edge = {hop.edges, Form::id, Shape::of(Type::relationship)};
  edge.row = std::make_shared<Row>(Row{scope.block, alias});
  return hop;
}

// The same, as a subquery that is run for each row, and so has a fixed place among the joins.
Matcher::Hop Matcher::look_up_edge(const Syntax& pattern, bool is_forward, const std::string& from,
                                   Operand& edge) {
  Scope step = compiler_.inner_scope(scope_);
  Hop hop = join_edge(pattern, is_forward, step, edge);
  step.block->require(sql("{} = {}", hop.near, from));
  keep_apart(hop, *step.block);
  const std::string columns = sql("{}{}", kEdgeColumns, is_directed(pattern) ? "" : ", near, far");
  scope_.block->join(
      sql("LATERAL ({}\nOFFSET 0) AS {}", step.block->select(columns), edge.row->alias));
  scope_.block->any_alias = edge.row->alias;
  edge.row->block = scope_.block;
  return hop;
}

Matcher::Hop Matcher::single_hop(const Syntax& pattern, bool is_forward, const std::string& from,
                                 bool may_start) {
  Operand edge;
  Hop hop;
  if (hops_.size() >= kMostFreeHops && !from.empty()) {
    hop = look_up_edge(pattern, is_forward, from, edge);
  } else {
    hop = join_edge(pattern, is_forward, scope_, edge);
    edge.row->may_start_search = may_start;
    if (!from.empty()) {
      scope_.block->require(sql("{} = {}", hop.near, from));
    }
    keep_apart(hop, *scope_.block);
  }
  if (const auto bound = scope_.variables.find(pattern.text); bound != scope_.variables.end()) {
    scope_.block->require(
        sql("{} = {}", edge.sql, as_entity(bound->second, Type::relationship).sql));
  } else if (!pattern.text.empty()) {
    scope_.bind(pattern.text, edge);
  }
  elements_.emplace_back(edge, &pattern);
  return hop;
}

// A recursive query, whose rows carry their edges so as to use none twice.
Matcher::Hop Matcher::repeated_hop(const Syntax& pattern, bool is_forward, const std::string& from,
                                   bool is_named) {
  check_walk(pattern);
  const Bounds bounds = bounds_of(pattern);
  const std::string walk = compiler_.new_alias();

  // OFFSET 0 keeps each step a lookup in the index. The planner cannot know how many steps there
  // will be, and might scan all edges for each.
  Scope step = compiler_.inner_scope(scope_);
  Operand edge;
  const Hop next = join_edge(pattern, is_forward, step, edge);
  step.block->require(sql("{} = {}.node", next.near, walk));
  require_properties(edge, pattern, step);
  if (may_hide_nodes()) {
    step.block->require(sql("EXISTS (SELECT FROM {} AS seen WHERE seen.id = {})",
                            compiler_.table("nodes"), next.far));
  }
  const auto extended = [&](const char* array, const char* element) {
    return is_forward ? sql("{}.{} || step.{}", walk, array, element)
                      : sql("step.{} || {}.{}", element, walk, array);
  };
  const std::string depth = sql("pg_catalog.cardinality({}.edges)", walk);
  scope_.block->join(
      sql("LATERAL (WITH RECURSIVE {} (node, edges, nodes) AS (\nSELECT {}, ARRAY[]::bigint[], {}"
          "\nUNION ALL\nSELECT step.node, {}, {} FROM {}, LATERAL ({}\nOFFSET 0) AS step"
          "\nWHERE step.edge <> ALL ({}.edges){})\nSELECT * FROM {} WHERE {} >= {}) AS {}",
          walk, from, is_named ? sql("ARRAY[{}]", from) : "NULL::bigint[]",
          extended("edges", "edge"), is_named ? extended("nodes", "node") : "NULL::bigint[]", walk,
          step.block->select(sql("{} AS node, {} AS edge", next.far, next.edges)), walk,
          bounds.most ? sql(" AND {} < {}", depth, std::to_string(*bounds.most)) : "", walk, depth,
          std::to_string(bounds.least), walk));
  scope_.block->any_alias = walk;
  bind_relationships(pattern, walk + ".edges");
  Hop hop{&pattern, from, walk + ".node", walk + ".edges", walk + ".nodes"};
  keep_apart(hop, *scope_.block);
  return hop;
}

void Matcher::join_shortest_path(const Syntax& path) {
  if (path.parts.size() != 3) {
    throw syntax_error(path, "InvalidShortestPath", "a shortest path has one relationship pattern");
  }
  const Syntax& pattern = path[1];
  const Bounds bounds = pattern[2] ? bounds_of(pattern) : Bounds{1, 1};
  if (bounds.least > 1) {
    throw unsupported(pattern, "the least length of a shortest path must be 0 or 1");
  }
  if (scope_.variables.contains(pattern.text)) {
    throw syntax_error(pattern, "VariableAlreadyBound",
                       "variable " + in_quotes(pattern.text) + " is already bound");
  }
  // Such a condition asks for the shortest of the paths that meet it, which this search cannot
  // give.
  if (mentions(condition_, path.text) || mentions(condition_, pattern.text)) {
    throw unsupported(condition_, "a condition on a shortest path is not supported in its MATCH",
                      "Put types, properties and a greatest length in the pattern, or test the "
                      "path that was found with WITH ... WHERE.");
  }
  const std::string from = bind_node(path[0], "").sql;
  const std::string to = bind_node(path[2], "").sql;
  check_walk(pattern);
  const std::string alias = compiler_.new_alias();
  const std::string& arrow = pattern[3].text;
  scope_.block->join(
      sql("ruvector.cypher_shortest_paths({}, {}, {}, '{}', {}, {}, {}, {}, {}) AS {}",
          literal(compiler_.graph_.name), from, to,
          !is_directed(pattern) ? "both"
          : arrow == ">"        ? "out"
                                : "in",
          pattern[0] ? text_array(pattern[0]) : "NULL",
          pattern[1] ? compiler_.expression(pattern[1], scope_).sql : "NULL",
          std::to_string(bounds.least), bounds.most ? std::to_string(*bounds.most) : "NULL",
          path.flag ? "true" : "false", alias));
  scope_.block->any_alias = alias;
  if (pattern[2]) {
    bind_relationships(pattern, alias + ".edges");
  } else if (!pattern.text.empty()) {
    scope_.bind(pattern.text, {alias + ".edges[1]", Form::id, Shape::of(Type::relationship)});
  }
  if (!path.text.empty()) {
    scope_.bind(path.text, path_of(alias + ".nodes", alias + ".edges"));
  }
}

void Matcher::bind_relationships(const Syntax& pattern, const std::string& ids) {
  const Operand list = relationships_of(ids);
  if (const auto bound = scope_.variables.find(pattern.text); bound != scope_.variables.end()) {
    scope_.block->require(sql("{} = {}", list.sql, as_json(bound->second)));
  } else if (!pattern.text.empty()) {
    scope_.bind(pattern.text, list);
  }
}

Matcher::Bounds Matcher::bounds_of(const Syntax& pattern) {
  const auto read = [](const Syntax& bound) {
    const Operand value = number(bound);
    expect_type(bound, value, {Type::integer});
    return value.constant->integer();
  };
  const Syntax& length = pattern[2];
  return {length[0] ? read(length[0]) : 1,
          length[1] ? std::optional(read(length[1])) : std::nullopt};
}

}  // namespace ruvector::cypher
