// WHERE, and the properties in a pattern. Null is as good as false here, which lets an equality
// take a form that an index serves.
#include "engine/cypher/compiler.h"

namespace ruvector::cypher {

std::optional<Key> Key::read_by(const Syntax& expression) {
  if (expression.parts.size() != 1 || expression[0].kind != Kind::variable) {
    return {};
  }
  if (expression.kind == Kind::property && expression.text != "_vector") {
    return Key{Of::property, expression.text};
  }
  if (calls_for_id(expression) && !expression.flag) {
    return Key{expression.text == "id" ? Of::id : Of::element_id};
  }
  return {};
}

void Compiler::where(const Syntax& condition, Scope& scope) {
  if (condition.kind == Kind::conjunction) {
    for (const Syntax& term : condition.parts) {
      where(term, scope);
    }
    return;
  }
  bool is_done = !condition;
  if (is_equality(condition)) {
    // Where both sides are properties, either may be the one to look up.
    is_done = look_up(condition[0], condition[2], false, scope);
    is_done = look_up(condition[2], condition[0], false, scope) || is_done;
  } else if (condition.kind == Kind::binary && condition.text == "in") {
    is_done = look_up(condition[0], condition[1], true, scope);
  }
  if (!is_done) {
    scope.block->require(predicate(condition, scope));
  }
}

// Adds the condition if `subject` is a key of a node or a relationship.
bool Compiler::look_up(const Syntax& subject, const Syntax& wanted, bool is_list, Scope& scope) {
  const std::optional<Key> key = Key::read_by(subject);
  if (!key || is_volatile(wanted) || has_deleted_) {
    return false;
  }
  const auto owner = scope.variables.find(subject[0].text);
  if (owner == scope.variables.end() || owner->second.form != Form::id) {
    return false;
  }
  const Operand value = expression(wanted, scope);
  if (is_list) {
    expect_type(wanted, value, {Type::list});
  }
  require_key(owner->second, *key, value, is_list, scope);
  return true;
}

void Compiler::require_property(const Operand& entity, const Syntax& entry, Scope& scope) {
  if (entry.text == "_vector" && entity.shape.type == Type::node) {
    throw unsupported(entry, "_vector cannot be matched in a pattern");
  }
  require_key(entity, {Key::Of::property, entry.text}, expression(entry[0], scope), false, scope);
}

// With `is_list`, any of the value's elements will do.
void Compiler::require_key(const Operand& entity, const Key& key, const Operand& value,
                           bool is_list, Scope& scope) {
  const bool is_node = entity.shape.type == Type::node;
  const bool is_external_id = key.name == "_id" && is_node;
  const bool is_property = key.of == Key::Of::property && !is_external_id;
  const auto probe = [&](const Operand& wanted) {
    if (key.of == Key::Of::element_id) {
      return applied(is_node ? "node of element id" : "relationship of element id",
                     {as_json(wanted)}) +
             "::bigint";
    }
    return is_property      ? make_map({{key.name, wanted}}).sql
           : is_external_id ? if_string(wanted)
                            : if_integer(wanted);
  };
  const std::string subject = is_property      ? column(entity, "properties")
                              : is_external_id ? column(entity, "external_id")
                                               : entity.sql;
  std::string wanted = probe(value);
  if (is_list) {
    const std::string alias = new_alias();
    wanted = sql("ARRAY(SELECT {} FROM ruvector.cypher_elements({}) AS {} (value))",
                 probe({alias + ".value"}), applied("as list", {as_json(value)}), alias);
  } else if (is_external_id && value.is_fixed && entity.row && entity.row->block == scope.block) {
    entity.row->fixed_external_id = wanted;
  }
  if (graph_.has_row_security && (is_list || !value.is_fixed)) {
    // Under a policy an index serves only a condition that calls nothing but leakproof functions.
    const bool is_fully_ordered = scope.block->is_fully_ordered;
    const std::string alias = new_alias();
    scope.block->join(sql("LATERAL (SELECT {} AS wanted OFFSET 0) AS {}", wanted, alias));
    scope.block->is_fully_ordered = is_fully_ordered;
    wanted = alias + ".wanted";
  }
  scope.block->require(sql(is_list ? "{} {} ANY ({})" : "{} {} {}", subject,
                           is_property ? "OPERATOR(ruvector.@=)" : "=", wanted));
  if (is_property && entity.row && entity.row->may_start_search) {
    scope.block->require(sql("{} <> {}", subject, "'{}'"));  // the edges' index has this predicate
  }
}

}  // namespace ruvector::cypher
