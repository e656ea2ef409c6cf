// The paths and nodes of a MATCH.
#include <algorithm>

#include "engine/cypher/matcher.h"

namespace ruvector::cypher {
namespace {

constexpr std::size_t kMostPatterns = 100;  // of one MATCH

// Of one SELECT. On PostgreSQL 15, 30 took some tenths of a second to plan. 60 took seconds, of
// which not all could be cancelled.
constexpr std::size_t kMostRelationships = 32;

Type type_of(const Syntax& element) {
  return element.kind == Kind::node ? Type::node : element[2] ? Type::list : Type::relationship;
}

bool may_share_type(const Syntax& a, const Syntax& b) {
  std::set<std::string> types;
  for (const Syntax& type : a[0].parts) {
    types.insert(type.text);
  }
  return !a[0] || !b[0] ||
         contains(b[0], [&](const Syntax& type) { return types.contains(type.text); });
}

}  // namespace

void Compiler::match(std::span<const Syntax> paths, const Syntax& condition, Scope& scope) {
  Matcher(*this, scope, condition).match(paths);
}

void Compiler::join_optional(const Scope& inner, Scope& scope, const char* tail) {
  Selection selection(new_alias());
  for (const auto& [name, value] : inner.variables) {
    if (!scope.variables.contains(name)) {
      Operand column = selection.add(value);
      column.row = nullptr;
      scope.bind(name, std::move(column));
    }
  }
  scope.block->left_join(
      sql("LATERAL ({}{}) AS {}", inner.block->select(selection.columns()), tail, selection.alias),
      "true");
  scope.block->any_alias = selection.alias;
  scope.block->is_fully_ordered = false;
  scope.block->is_held = false;
}

Matcher::Matcher(Compiler& compiler, Scope& scope, const Syntax& condition)
    : compiler_(compiler), scope_(scope), condition_(condition) {
  note_lookups(condition);
}

void Matcher::match(std::span<const Syntax> paths) {
  check_variables(paths);
  std::vector<const Syntax*> waiting;
  for (const Syntax& path : paths) {
    waiting.push_back(&path);
  }
  while (!waiting.empty()) {
    const Syntax* next = next_path(waiting);
    if (next->kind == Kind::path) {
      join_path(*next);
    } else {
      join_shortest_path(*next);
    }
    std::erase(waiting, next);
  }
  for (const auto& [entity, pattern] : elements_) {
    require_properties(entity, *pattern, scope_);
  }
  compiler_.where(condition_, scope_);
}

void Matcher::check_variables(std::span<const Syntax> paths) {
  if (paths.size() > kMostPatterns) {
    throw limit_error("a MATCH", kMostPatterns, "patterns");
  }
  for (const Syntax& path : paths) {
    for (const Syntax& element : path.parts) {
      if (element[1].kind == Kind::parameter) {
        const bool is_repeated = element.kind == Kind::relationship && element[2];
        throw syntax_error(element[1], "InvalidParameterUse",
                           std::string("a parameter cannot stand for ") +
                               (is_repeated ? "the length or for " : "") +
                               "all properties of a pattern to match");
      }
      if (element.text.empty()) {
        continue;
      }
      const Type type = type_of(element);
      const auto [earlier, is_first] = declared_.emplace(element.text, type);
      const auto bound = scope_.variables.find(element.text);
      if (earlier->second != type ||
          (bound != scope_.variables.end() && !bound->second.shape.may_be({type}))) {
        throw syntax_error(element, "VariableTypeConflict",
                           "variable " + in_quotes(element.text) + " is not " + name_of(type));
      }
      if (!is_first && type != Type::node) {
        throw syntax_error(element, "RelationshipUniquenessViolation",
                           "relationship " + in_quotes(element.text) + " is in a pattern twice");
      }
    }
    if (!path.text.empty() && (scope_.variables.contains(path.text) ||
                               !declared_.emplace(path.text, Type::path).second)) {
      throw syntax_error(path, "VariableAlreadyBound",
                         "variable " + in_quotes(path.text) + " is already bound");
    }
  }
}

void Matcher::join_path(const Syntax& path) {
  const std::size_t size = path.parts.size();
  const std::size_t start = first_node(path);
  const Certainty known = certainty(path[start]);
  std::vector<std::string> nodes(size);  // at even places an id, and at odd ones an array
  std::vector<std::string> edges(size);

  // A path of which nothing is known starts from its first relationship.
  if (known != Certainty::none || size == 1 || path[1][2]) {
    nodes[start] = bind_node(path[start], "").sql;
  }
  const auto follow = [&](std::size_t from, std::size_t to) {
    const std::size_t at = (from + to) / 2;
    const Hop hop = path[at][2]
                        ? repeated_hop(path[at], from < to, nodes[from], !path.text.empty())
                        : single_hop(path[at], from < to, nodes[from], known <= Certainty::label);
    if (nodes[from].empty()) {
      nodes[from] = bind_node(path[from], hop.near).sql;
    }
    nodes[to] = bind_node(path[to], hop.far, known <= Certainty::label).sql;
    nodes[at] = path[at][2] ? sql("{}[2:]", hop.nodes) : sql("ARRAY[{}]", nodes[at + 1]);
    edges[at] = path[at][2] ? hop.edges : sql("ARRAY[{}]", hop.edges);
  };
  for (std::size_t i = start; i + 2 < size; i += 2) {
    follow(i, i + 2);
  }
  for (std::size_t i = start; i > 0; i -= 2) {
    follow(i, i - 2);
  }

  if (!path.text.empty()) {
    std::string node_ids = sql("ARRAY[{}]", nodes[0]);
    std::string edge_ids = "ARRAY[]::bigint[]";
    for (std::size_t i = 1; i < size; i += 2) {
      node_ids = sql("{} || {}", node_ids, nodes[i]);
      edge_ids = i == 1 ? edges[i] : sql("{} || {}", edge_ids, edges[i]);
    }
    scope_.bind(path.text, path_of(node_ids, edge_ids));
  }
}

// The keys to look a node up by for each of the rows before it, if those give one.
std::vector<Matcher::Lookup> Matcher::keys_to_probe(const Syntax& node) const {
  const auto is_from_rows = [&](const Lookup& lookup) {
    return contains(*lookup.other, [&](const Syntax& part) {
      return names_variable(part) && scope_.variables.contains(part.text);
    });
  };
  std::vector<Lookup> keys = lookups_of(node);
  // A fixed list would cost each row a search for each of its elements.
  std::erase_if(keys, [&](const Lookup& lookup) {
    return lookup.must_wait || is_volatile(*lookup.other) ||
           (lookup.is_list && !is_from_rows(lookup));
  });
  const auto unique = std::ranges::find_if(
      keys, [](const Lookup& lookup) { return !lookup.is_list && lookup.key.is_unique(); });
  if (unique != keys.end()) {
    keys = {*unique};
  }
  const bool is_needed = std::ranges::any_of(
      keys, [&](const Lookup& lookup) { return !lookup.is_list && is_from_rows(lookup); });
  return is_needed ? keys : std::vector<Lookup>{};
}

// For a node whose key comes from the rows before it, a subquery that looks it up for each of them.
// The planner does not know how many those are, and in the midst of a load it underrates a label.
// Left to itself it would compare every row with every node of that label.
std::string Matcher::probe_for(const Syntax& node) {
  const std::vector<Lookup> keys = keys_to_probe(node);
  if (keys.empty()) {
    return "";
  }
  Scope inner = compiler_.inner_scope(scope_);
  const std::string alias = compiler_.new_alias();
  inner.block->join(sql("{} AS {}", compiler_.table("nodes"), alias));
  Operand found{alias + ".id", Form::id, Shape::of(Type::node)};
  found.row = std::make_shared<Row>(Row{inner.block, alias});
  for (const Lookup& lookup : keys) {
    compiler_.require_key(found, lookup.key, compiler_.expression(*lookup.other, inner),
                          lookup.is_list, inner);
    probed_.insert(lookup.other);
  }
  return sql("LATERAL ({}\nOFFSET 0)",
             inner.block->select(sql("{}.id, external_id, labels, properties", alias)));
}

// `id` is the end of a relationship that the node must be, or empty. Without `may_start`, its
// labels are tested in a form that their index cannot serve.
Operand Matcher::bind_node(const Syntax& node, const std::string& id, bool may_start) {
  Block& block = *scope_.block;
  Operand entity{id, Form::id, Shape::of(Type::node)};
  if (const auto bound = scope_.variables.find(node.text); bound != scope_.variables.end()) {
    entity = as_entity(bound->second, Type::node);
    may_start = false;
    block.require(!id.empty()              ? sql("{} = {}", entity.sql, id)
                  : compiler_.has_deleted_ ? compiler_.column(entity, "id") + " IS NOT NULL"
                                           : entity.sql + " IS NOT NULL");
  } else {
    entity.row = std::make_shared<Row>(Row{scope_.block});
    if (id.empty() || node[0] || node[1] || may_hide_nodes()) {
      const std::string probe = id.empty() ? probe_for(node) : "";
      block.any_alias = entity.row->alias = compiler_.new_alias();
      block.join(
          sql("{} AS {}", probe.empty() ? compiler_.table("nodes") : probe, entity.row->alias));
      entity.sql = entity.row->alias + ".id";
      if (!id.empty()) {
        block.require(sql("{} = {}", entity.sql, id));
      }
    }
    if (!node.text.empty()) {
      scope_.bind(node.text, entity);
    }
  }
  for (const Syntax& label : node[0].parts) {
    const std::string labels = compiler_.column(entity, "labels");
    block.require(may_start ? sql("{} @> ARRAY[{}]", labels, literal(label.text))
                            : sql("{} = ANY ({})", literal(label.text), labels));
  }
  elements_.emplace_back(entity, &node);
  return entity;
}

void Matcher::require_properties(const Operand& entity, const Syntax& pattern, Scope& scope) {
  for (const Syntax& entry : pattern[1].parts) {
    if (!probed_.contains(&entry[0]) || entry.text == "_vector") {
      compiler_.require_property(entity, entry, scope);
    }
  }
}

// No relationship is used twice in one MATCH.
void Matcher::keep_apart(const Hop& hop, Block& block) {
  if (++scope_.block->relationships > kMostRelationships) {
    throw limit_error("consecutive MATCH clauses", kMostRelationships, "relationships");
  }
  for (const Hop& other : hops_) {
    if (may_share_type(*hop.pattern, *other.pattern)) {
      const bool is_array = bool((*hop.pattern)[2]);
      const bool other_is_array = bool((*other.pattern)[2]);
      block.require(is_array && other_is_array ? sql("NOT {} && {}", hop.edges, other.edges)
                    : is_array                 ? sql("{} <> ALL ({})", other.edges, hop.edges)
                    : other_is_array           ? sql("{} <> ALL ({})", hop.edges, other.edges)
                                               : sql("{} <> {}", hop.edges, other.edges));
    }
  }
  hops_.push_back(hop);
  ++compiler_.program_.hops;
}

bool Matcher::may_hide_nodes() const {
  return compiler_.graph_.has_row_security || compiler_.purpose_ == Purpose::show;
}

}  // namespace ruvector::cypher
