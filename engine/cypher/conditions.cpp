// WHERE, and the properties in a pattern. Null is as good as false here, which lets an equality
// take a form that an index serves.
#include "engine/cypher/compiler.h"

namespace ruvector::cypher {

void Compiler::where(const Syntax& condition, Scope& scope) {
  if (condition.kind == Kind::conjunction) {
    for (const Syntax& term : condition.parts) {
      where(term, scope);
    }
    return;
  }
  bool is_done = !condition;
  if (condition.kind == Kind::comparison && condition.parts.size() == 3 &&
      condition[1].text == "=") {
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

// Adds the condition if `subject` is the id or a property of a variable.
bool Compiler::look_up(const Syntax& subject, const Syntax& wanted, bool is_list, Scope& scope) {
  const bool is_id = is_call(subject, "id") && subject.parts.size() == 1 && !subject.flag;
  if ((!is_id && subject.kind != Kind::property) || subject[0].kind != Kind::variable ||
      subject.text == "_vector" || is_volatile(wanted) || has_deleted_) {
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
  require_key(owner->second, is_id ? "" : subject.text, value, is_list, scope);
  return true;
}

void Compiler::require_property(const Operand& entity, const Syntax& entry, Scope& scope) {
  if (entry.text == "_vector" && entity.shape.type == Type::node) {
    throw unsupported(entry, "_vector cannot be matched in a pattern");
  }
  require_key(entity, entry.text, expression(entry[0], scope), false, scope);
}

// The empty key stands for the id. With `is_list`, any of the value's elements will do.
void Compiler::require_key(const Operand& entity, const std::string& key, const Operand& value,
                           bool is_list, Scope& scope) {
  const bool is_external_id = key == "_id" && entity.shape.type == Type::node;
  const auto probe = [&](const Operand& wanted) {
    return key.empty()      ? if_integer(wanted)
           : is_external_id ? if_string(wanted)
                            : make_map({{key, wanted}}).sql;
  };
  const std::string subject = key.empty()      ? entity.sql
                              : is_external_id ? column(entity, "external_id")
                                               : column(entity, "properties");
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
  const bool is_property = !key.empty() && !is_external_id;
  scope.block->require(sql(is_list ? "{} {} ANY ({})" : "{} {} {}", subject,
                           is_property ? "OPERATOR(ruvector.@=)" : "=", wanted));
  if (is_property && entity.row && entity.row->may_start_search) {
    scope.block->require(sql("{} <> {}", subject, "'{}'"));  // the edges' index has this predicate
  }
}

}  // namespace ruvector::cypher
