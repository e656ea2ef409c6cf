// A node's `_vector`, and distances in the form that a vector index serves.
#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

// The linked table's key for an external id. The nodes have an index on just this expression.
std::string key_of(const Link& link, const std::string& external_id) {
  switch (link.key) {
    case Link::Key::integer:
      return sql("ruvector.graph_integer_key({})", external_id);
    case Link::Key::uuid:
      return sql("ruvector.graph_uuid_key({})", external_id);
    default:
      return external_id;
  }
}

}  // namespace

Operand Compiler::linked_vector(const Syntax& at, const Operand& node) {
  if (!graph_.link) {
    throw Error(ErrorClass::unsupported, "NotLinked",
                "graph " + in_quotes(graph_.name) + " has no table to take _vector from",
                at.span.begin, "Call ruvector_graph_link().");
  }
  Operand vector{{}, Form::vector, Shape::of(Type::vector)};
  vector.is_fixed = node.row && !node.row->fixed_external_id.empty();
  const std::string key =
      key_of(*graph_.link, vector.is_fixed ? node.row->fixed_external_id : external_id(node));
  if (!node.row || vector.is_fixed) {
    const std::string alias = new_alias();
    vector.sql = sql("(SELECT {}.vector FROM {} AS {} WHERE {}.key = {})", alias, table("vectors"),
                     alias, alias, key);
    return vector;
  }
  std::string& alias = node.row->vector_alias;
  if (alias.empty()) {
    alias = new_alias();
    node.row->block->left_join(sql("{} AS {}", table("vectors"), alias),
                               sql("{}.key = {}", alias, key));
  }
  vector.sql = alias + ".vector";
  return vector;
}

// A side that is not a `_vector` is a list of numbers, or a vector's text.
Operand Compiler::distance(const std::string& metric, const Operand& left,
                           const Operand& right) const {
  const std::string& schema = graph_.extension_schema;
  const bool is_linked = left.form == Form::vector || right.form == Form::vector;
  const auto as_vector = [&](const Operand& side) {
    if (side.form == Form::vector) {
      return side.sql;
    }
    std::string cast = sql("({} #>> {})::{}.vector", as_json(side), "'{}'", schema);
    if (is_linked && graph_.link && graph_.link->vector_type != "vector") {
      cast += sql("::{}.{}", schema, identifier(graph_.link->vector_type));
    }
    return side.is_fixed ? sql("(SELECT {})", cast) : cast;  // parsed once, and not for each row
  };
  const Operand& varying = left.is_fixed ? right : left;
  const Operand& other = left.is_fixed ? left : right;
  Operand result{
      sql("({} OPERATOR({}.{}) {})", as_vector(varying), schema, metric, as_vector(other)),
      Form::float8, Shape::of(Type::real)};
  result.is_of_vector = is_linked;
  if (varying.form == Form::vector && !varying.is_fixed && other.is_fixed) {
    result.nearness = Nearness{varying.sql, result.sql};
  }
  return result;
}

// From 0 to 1, as Neo4j defines them.
Operand Compiler::similarity(const Syntax& syntax, const Operand& left,
                             const Operand& right) const {
  const bool is_cosine = syntax.text.ends_with("cosine");
  Operand result = distance(is_cosine ? "<=>" : "<->", left, right);
  result.sql = sql(is_cosine ? "(1 - {} / 2)" : "(1 / (1 + {} ^ 2))", result.sql);
  if (result.nearness) {
    result.nearness->rises = false;
  }
  return result;
}

}  // namespace ruvector::cypher
