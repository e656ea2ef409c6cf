// Grouping, for aggregates and for DISTINCT. One SELECT computes the keys and the arguments, the
// next groups them, and whatever is made of the results belongs to the block after that.
#include <algorithm>

#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

void add_aggregates(const Syntax& syntax, std::vector<const Syntax*>& found) {
  if (is_aggregate(syntax)) {
    found.push_back(&syntax);
  } else if (syntax.kind == Kind::comprehension) {
    add_aggregates(syntax[0], found);
  } else if (syntax.kind != Kind::subquery && syntax.kind != Kind::pattern_comprehension) {
    for (const Syntax& part : syntax.parts) {
      add_aggregates(part, found);
    }
  }
}

void check_arguments(const Syntax& call) {
  if (call.parts.size() != (call.text.starts_with("percentile") ? 2 : 1)) {
    throw syntax_error(call, "InvalidNumberOfArguments",
                       "wrong number of arguments for " + call.text + "()");
  }
  for (const Syntax& argument : call.parts) {
    if (!aggregates_in(argument).empty()) {
      throw syntax_error(argument, "NestedAggregation", "an aggregate cannot hold another");
    }
    if (contains(argument, [](const Syntax& part) { return is_call(part, "rand"); })) {
      throw syntax_error(argument, "NonConstantExpression", "an aggregate cannot hold rand()");
    }
  }
}

std::string gathered(const std::string& value, const std::string& order) {
  return sql("COALESCE(pg_catalog.jsonb_agg({}{}) FILTER (WHERE {} IS NOT NULL), '[]')", value,
             order.empty() ? "" : " ORDER BY " + order, value);
}

}  // namespace

std::vector<const Syntax*> aggregates_in(const Syntax& expression) {
  std::vector<const Syntax*> found;
  add_aggregates(expression, found);
  return found;
}

// Many paths lead to the same node. If DISTINCT wants only properties of nodes whose rows are not
// joined yet, grouping their ids first saves reading a row for each path.
void Compiler::drop_repeated_nodes(const std::vector<Column>& columns, Scope& scope) {
  Variables nodes;
  for (const Column& column : columns) {
    const Syntax* item = column.expression;
    if (item == nullptr || item->kind != Kind::property || item->text == "_vector" ||
        (*item)[0].kind != Kind::variable) {
      return;
    }
    const auto owner = scope.variables.find((*item)[0].text);
    if (owner == scope.variables.end() || owner->second.shape.type != Type::node ||
        !owner->second.row || !owner->second.row->alias.empty()) {
      return;
    }
    nodes.insert(*owner);
  }
  std::vector<Column> ids;
  for (const auto& [name, value] : nodes) {
    ids.push_back({name, nullptr, value});
  }
  group(ids, scope);
  for (const Column& id : ids) {
    id.value.row->is_looked_up = true;
  }
}

void Compiler::group(std::vector<Column>& columns, Scope& scope) {
  Selection inputs(new_alias());
  Selection groups(new_alias());
  Scope grouped{.block = groups.next, .variables = scope.outer, .outer = scope.outer};
  grouped.is_grouped = true;

  std::vector<std::string> order;
  for (const std::string& key : scope.block->order) {
    order.push_back(inputs.add(key));
  }
  std::vector<std::string> keys;
  if (columns.empty()) {
    keys.push_back(inputs.add("true"));  // or no rows would make one group
  }
  std::vector<Column*> results;
  std::vector<std::pair<const Syntax*, Operand>> for_order;
  for (Column& column : columns) {
    const Syntax* item = column.expression;
    const auto calls = item == nullptr ? std::vector<const Syntax*>() : aggregates_in(*item);
    for (const Syntax* call : calls) {
      if (groups.size() >= static_cast<int>(kMostColumns)) {
        throw limit_error("a WITH or a RETURN", kMostColumns, "columns");
      }
      grouped.computed.emplace_back(call,
                                    groups.add(aggregate(*call, scope, inputs, joined(order))));
    }
    if (!calls.empty()) {
      results.push_back(&column);
      continue;
    }
    Operand key = inputs.add(item == nullptr ? column.value : expression(*item, scope));
    keys.push_back(key.sql);
    if (!key.type.empty()) {
      keys.push_back(key.type);
    }
    column.value = groups.add(key);
    if (item == nullptr || item->kind == Kind::variable) {
      grouped.variables.insert_or_assign(item == nullptr ? column.name : item->text, column.value);
    } else {
      (item->kind == Kind::property ? grouped.computed : for_order)
          .emplace_back(item, column.value);
    }
  }

  // A group stands where its first row stood.
  if (!keys.empty() && !order.empty()) {
    groups.next->order = {
        groups.add(sql("pg_catalog.row_number() OVER (ORDER BY pg_catalog.min({}))",
                       order.size() == 1 ? order[0] : sql("ARRAY[{}]", joined(order))))};
  }
  groups.next->join(sql("(SELECT {}\nFROM ({}) AS {}\nGROUP BY {}) AS {}", groups.columns(),
                        scope.block->select(inputs.columns()), inputs.alias,
                        keys.empty() ? "()" : joined(keys), groups.alias));
  groups.next->is_fully_ordered = keys.empty() || !order.empty();

  for (const auto& variable : scope.variables) {
    grouped.ungrouped.insert(variable.first);
  }
  for (Column* column : results) {
    column->value = expression(*column->expression, grouped);
    for_order.emplace_back(column->expression, column->value);
  }
  grouped.ungrouped.clear();
  grouped.computed.insert(grouped.computed.end(), for_order.begin(), for_order.end());
  scope = std::move(grouped);
}

// Adds the call's arguments to `inputs`. `order` is that of the rows there, if they have one.
Operand Compiler::aggregate(const Syntax& call, const Scope& scope, Selection& inputs,
                            const std::string& order) {
  check_arguments(call);
  const std::string& name = call.text;
  const std::string distinct = call.flag ? "DISTINCT " : "";
  const Shape integer = Shape::of(Type::integer);
  if (name == "count" && call[0].kind == Kind::star && !call.flag) {
    return {"pg_catalog.count(*)", Form::bigint, integer};
  }
  const Operand argument = expression(call[0], scope);
  if (name == "count") {
    return {sql("pg_catalog.count({}{})", distinct, inputs.add(argument.sql)), Form::bigint,
            integer};
  }
  if (name == "min" || name == "max") {
    if (argument.form == Form::bigint || argument.form == Form::float8) {
      return {sql("pg_catalog.{}({})", name, inputs.add(argument.sql)), argument.form,
              argument.shape};
    }
    return from_json(sql("ruvector.cypher_{}({})", name, inputs.add(as_json(argument))),
                     argument.shape);
  }
  const std::string value = inputs.add(as_json(argument));
  const auto list_in = [&](const std::string& keys) {
    return call.flag ? applied("distinct", {gathered(value, keys)}) : gathered(value, keys);
  };
  if (name == "collect") {
    return {list_in(order), Form::json, Shape::list_of(argument.shape)};
  }

  expect_type(call[0], argument, {Type::integer, Type::real});
  const std::string numeric = sql("ruvector.cypher_number({})", value);
  if (name.starts_with("percentile")) {
    const std::string fraction = inputs.add(as_json(expression(call[1], scope)));
    return {applied(name, {list_in(numeric), sql("ruvector.cypher_min({})", fraction)})};
  }
  // Sums are exact, as `numeric`, and have a decimal point if any of their terms has.
  const char* function = name == "stdev"    ? "stddev_samp"
                         : name == "stdevp" ? "stddev_pop"
                                            : name.c_str();
  const std::string total = sql("COALESCE(pg_catalog.{}({}{}), {})", function, distinct, numeric,
                                name == "avg" ? "NULL" : "0");
  const Operand real{applied("tofloat", {sql("pg_catalog.to_jsonb({})", total)}), Form::json,
                     Shape::of(Type::real)};
  return name != "sum" ? real
                       : Operand{sql("CASE pg_catalog.scale({}) WHEN 0 THEN "
                                     "pg_catalog.to_jsonb({}::bigint) ELSE {} END",
                                     total, total, real.sql)};
}

}  // namespace ruvector::cypher
