// CREATE, and the inserts of MERGE.
//
// One statement draws the new ids, inserts the nodes and the edges, and hands the rows on. The
// foreign keys are checked when it ends.
#include <algorithm>

#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

// Of one statement, where each can take a column.
constexpr std::size_t kMostNewElements = 500;

Error already_bound(const Syntax& element) {
  return syntax_error(element, "VariableAlreadyBound",
                      "variable " + in_quotes(element.text) + " is already bound");
}

void check_relationship(const Syntax& pattern, bool is_merge) {
  if (pattern[2]) {
    throw syntax_error(pattern, "CreatingVarLength", "cannot create a path of variable length");
  }
  if (pattern[0].parts.size() != 1) {
    throw syntax_error(pattern, "NoSingleRelationshipType", "a new relationship needs one type");
  }
  if (pattern[3].text.size() != 1 && !is_merge) {
    throw syntax_error(pattern, "RequiresDirectedRelationship",
                       "a new relationship needs one direction");
  }
}

}  // namespace

Operand patch_array(const std::vector<Operand>& patches) {
  std::vector<std::string> values;
  std::transform(patches.begin(), patches.end(), std::back_inserter(values), as_json);
  Operand array{sql("ARRAY[{}]", joined(values))};
  array.is_fixed = std::all_of(patches.begin(), patches.end(),
                               [](const Operand& patch) { return patch.is_fixed; });
  return array;
}

// Consecutive clauses share a statement, until a property needs what that is to make.
void Compiler::create(std::span<const Syntax> clauses, Scope& scope) {
  std::vector<std::unique_ptr<Syntax>> paths;
  std::vector<NewElement> waiting;
  std::set<std::string> pending;
  const auto flush = [&](std::size_t offset) {
    if (!waiting.empty()) {
      insert(std::exchange(waiting, {}), "", offset, scope);
    }
    pending.clear();
  };
  for (const Syntax& clause : clauses) {
    for (const Syntax& written : clause.parts) {
      const Syntax& path = *paths.emplace_back(
          std::make_unique<Syntax>(with_variables(written, written.span.end - 1)));
      for (NewElement& element : new_elements(path, scope, pending, false)) {
        if (waiting.size() == kMostNewElements ||
            contains((*element.pattern)[1], [&](const Syntax& part) {
              return names_variable(part) && pending.contains(part.text);
            })) {
          flush(path.span.begin);
        }
        element.patches = patch_array({new_properties(*element.pattern, scope)});
        pending.insert(element.pattern->text);
        waiting.push_back(std::move(element));
      }
      if (!path.text.empty()) {
        flush(path.span.begin);
        bind_path(path, scope);
      }
    }
  }
  flush(clauses.back().span.end);
}

// The path, with a variable for each node and relationship.
Syntax Compiler::with_variables(const Syntax& path, std::size_t needed_until) {
  if (path.kind != Kind::path) {
    throw syntax_error(path, "InvalidShortestPath", "cannot create a shortest path");
  }
  Syntax named = path;
  for (Syntax& element : named.parts) {
    if (element.text.empty()) {
      element.text = hidden_variable(needed_until);
    }
  }
  return named;
}

// What the path creates, nodes first. `pending` are variables that are about to be bound.
std::vector<NewElement> Compiler::new_elements(const Syntax& path, const Scope& scope,
                                               const std::set<std::string>& pending,
                                               bool is_merge) {
  std::vector<NewElement> elements;
  std::set<std::string> declared;
  const auto declare = [&](const Syntax& element) {
    return !scope.variables.contains(element.text) && !pending.contains(element.text) &&
           declared.insert(element.text).second;
  };
  for (std::size_t i = 0; i < path.parts.size(); i += 2) {
    if (declare(path[i])) {
      elements.push_back({&path[i], {}});
    } else if (path[i][0] || path[i][1] || path.parts.size() == 1) {
      throw already_bound(path[i]);
    } else if (const auto bound = scope.variables.find(path[i].text);
               bound != scope.variables.end() && !bound->second.shape.may_be({Type::node})) {
      throw syntax_error(path[i], "VariableTypeConflict",
                         "variable " + in_quotes(path[i].text) + " is not a node");
    }
  }
  for (std::size_t i = 1; i < path.parts.size(); i += 2) {
    if (!declare(path[i])) {
      throw already_bound(path[i]);
    }
    check_relationship(path[i], is_merge);
    const bool is_leftward = path[i][3].text == "<";
    elements.push_back({&path[i],
                        {},
                        path[is_leftward ? i + 1 : i - 1].text,
                        path[is_leftward ? i - 1 : i + 1].text});
  }
  if (!path.text.empty() && !declare(path)) {
    throw already_bound(path);
  }
  return elements;
}

Operand Compiler::new_properties(const Syntax& element, const Scope& scope) {
  if (element[1].kind == Kind::parameter) {
    return apply("as map", {parameter(element[1])}, Shape::of(Type::map));
  }
  return element[1] ? expression(element[1], scope) : constant(Map{});
}

// With `only_if`, rows where that boolean variable is false insert nothing, and have the elements'
// variables bound already. Variables that are not named after `offset` are dropped.
void Compiler::insert(const std::vector<NewElement>& elements, const std::string& only_if,
                      std::size_t offset, Scope& scope, const Only& handed_on) {
  Selection rows(new_alias());
  Scope after{rows.next, rows.add(scope.variables)};
  const std::string wanted = only_if.empty() ? "true" : after.variables.at(only_if).sql;
  std::vector<std::string> inserts;

  for (const Type type : {Type::node, Type::relationship}) {
    const bool is_node = type == Type::node;
    std::vector<const NewElement*> own;
    for (const NewElement& element : elements) {
      if ((element.pattern->kind == Kind::node) == is_node) {
        own.push_back(&element);
      }
    }
    if (own.empty()) {
      continue;
    }
    const std::string target = table(is_node ? "nodes" : "edges");
    std::string new_ids =
        sql("ruvector.cypher_new_ids({}, {})", literal(target), std::to_string(own.size()));
    if (!only_if.empty()) {
      std::vector<std::string> matched;
      matched.reserve(own.size());
      for (const NewElement* element : own) {
        matched.push_back(scope.variables.at(element->pattern->text).sql);
      }
      new_ids = sql("CASE WHEN {} THEN {} ELSE ARRAY[{}] END", scope.variables.at(only_if).sql,
                    new_ids, joined(matched));
    }
    const std::string ids = rows.add(new_ids);

    const auto end = [&](const std::string& variable) {
      const std::string id = as_entity(after.variables.at(variable), Type::node).sql;
      return sql("COALESCE({}, {}::bigint)", id,
                 applied("as end of relationship", {sql("pg_catalog.to_jsonb({})", id)}));
    };
    std::vector<std::string> values;
    for (const NewElement* element : own) {
      const Syntax& pattern = *element->pattern;
      const std::string id = sql("{}[{}]", ids, std::to_string(values.size() + 1));
      after.variables.insert_or_assign(pattern.text, Operand{id, Form::id, Shape::of(type)});
      const Operand& patches = element->patches;
      values.push_back(sql("({}, {}, {})", id,
                           patches.is_fixed ? patches.sql : rows.add(patches.sql),
                           is_node ? text_array(pattern[0])
                                   : sql("{}, {}, {}", end(element->source), end(element->target),
                                         literal(pattern[0][0].text))));
    }
    const char* const columns = is_node ? "labels" : "source_id, target_id, type";
    inserts.push_back(
        sql("new_{} AS (INSERT INTO {} (id, properties, {}{}) OVERRIDING SYSTEM VALUE"
            "\nSELECT new.id, ruvector.cypher_patch({}, new.patches, {}), {}{}"
            "\nFROM {}, LATERAL (VALUES {}) AS new (id, patches, {}) WHERE {})",
            is_node ? "nodes" : "edges", target, columns, is_node ? ", external_id" : "", "'{}'",
            is_node ? "true" : "false", columns,
            is_node ? ", ruvector.cypher_patch_id(NULL, new.patches)" : "", rows.alias,
            joined(values, ",\n  "), columns, wanted));
  }

  const std::string is_handed_on = handed_on.test(after);
  forget_unused(after, offset);
  Selection held(new_alias());
  const std::string source = scope.block->select(rows.columns()) + scope.block->order_by();
  scope.variables = held.add(after.variables);
  held.add("true");
  emit_rows(sql("WITH {} AS MATERIALIZED ({}),\n{}\nSELECT {} FROM {} WHERE {}", rows.alias, source,
                joined(inserts, ",\n"), held.columns(), rows.alias, is_handed_on),
            held, scope);
}

void Compiler::bind_path(const Syntax& path, Scope& scope) {
  std::vector<std::string> nodes;
  std::vector<std::string> edges;
  for (const Syntax& element : path.parts) {
    const bool is_node = element.kind == Kind::node;
    const Operand& value = scope.variables.at(element.text);
    (is_node ? nodes : edges).push_back(is_node ? as_entity(value, Type::node).sql : value.sql);
  }
  scope.bind(path.text,
             path_of(sql("ARRAY[{}]", joined(nodes)), sql("ARRAY[{}]::bigint[]", joined(edges))));
}

}  // namespace ruvector::cypher
