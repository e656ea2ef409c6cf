#include "engine/cypher/operand.h"

#include <algorithm>

#include "engine/cypher/error.h"

namespace ruvector::cypher {
namespace {

Type either_type(Type a, Type b) {
  return a == b || b == Type::null ? a : a == Type::null ? b : Type::any;
}

// PostgreSQL's functions take at most 100 arguments, and || joins both arrays and objects.
std::string built(const char* function, const std::vector<std::string>& arguments) {
  constexpr std::ptrdiff_t kMostArguments = 100;
  std::vector<std::string> calls;
  for (auto from = arguments.begin(); from != arguments.end();) {
    const auto to = from + std::min(kMostArguments, arguments.end() - from);
    calls.push_back(sql("pg_catalog.{}({})", function, joined({from, to})));
    from = to;
  }
  return calls.size() == 1 ? calls[0] : sql("({})", joined(calls, " || "));
}

std::string to_jsonb(const std::string& value) {
  return sql("pg_catalog.to_jsonb({})", value);
}

}  // namespace

Shape Shape::of(Type type) {
  return {type, Type::any, type == Type::node || type == Type::relationship || type == Type::path};
}

Shape Shape::list_of(const Shape& element) {
  return {Type::list, element.type == Type::vector ? Type::list : element.type,
          element.has_entities};
}

Shape Shape::of_elements() const {
  const Type held = type == Type::list ? element : Type::any;
  const bool is_plain = held != Type::any && held != Type::list && held != Type::map;
  return is_plain ? of(held) : Shape{held, Type::any, has_entities};
}

Shape Shape::either(const Shape& other) const {
  if (type == Type::null || other.type == Type::null) {
    return type == Type::null ? other : *this;
  }
  return {either_type(type, other.type), either_type(element, other.element),
          has_entities || other.has_entities};
}

bool Shape::may_be(const std::vector<Type>& types) const {
  return type == Type::any || type == Type::null ||
         std::find(types.begin(), types.end(), type == Type::vector ? Type::list : type) !=
             types.end();
}

Operand constant(Value value) {
  Operand operand{value.is_null() ? "NULL::jsonb" : literal(to_json(value)) + "::jsonb"};
  operand.shape = Shape::of(value.type());
  operand.is_fixed = true;
  operand.constant = std::make_shared<const Value>(std::move(value));
  return operand;
}

Operand boolean(std::string sql) {
  return {std::move(sql), Form::boolean, Shape::of(Type::boolean)};
}

Operand from_json(const std::string& json, const Shape& shape) {
  if (shape.is_entity()) {
    return as_entity({json}, shape.type);
  }
  return {json, Form::json, shape.type == Type::vector ? Shape::of(Type::list) : shape};
}

std::string as_json(const Operand& operand) {
  switch (operand.form) {
    case Form::json:
      return operand.sql;
    case Form::float8:
      return applied("tofloat", {to_jsonb(operand.sql)});
    case Form::id:
      return applied(operand.shape.type == Type::node ? "make node" : "make relationship",
                     {to_jsonb(operand.sql)});
    case Form::vector:
      return sql("ruvector.cypher_vector_list({})", operand.sql);
    default:
      return to_jsonb(operand.sql);
  }
}

std::string as_boolean(const Operand& operand) {
  if (operand.form == Form::boolean) {
    return operand.sql;
  }
  const std::string json = as_json(operand);
  return sql("({})::boolean",
             operand.shape.type == Type::boolean ? json : applied("as boolean", {json}));
}

std::string if_string(const Operand& operand) {
  if (operand.form == Form::text) {
    return operand.sql;
  }
  if (operand.constant && operand.shape.type == Type::string) {
    return literal(operand.constant->string()) + "::text";
  }
  return sql("({} #>> {})", applied("if string", {as_json(operand)}), "'{}'");
}

std::string if_integer(const Operand& operand) {
  if (operand.form == Form::bigint) {
    return operand.sql;
  }
  if (operand.constant && operand.shape.type == Type::integer) {
    return sql("'{}'::bigint", to_json(*operand.constant));
  }
  return applied("if integer", {as_json(operand)}) + "::bigint";
}

Operand as_entity(const Operand& operand, Type type) {
  if (operand.form == Form::id && operand.shape.type == type) {
    return operand;
  }
  const char* operation = type == Type::node ? "id of node" : "id of relationship";
  return {applied(operation, {as_json(operand)}) + "::bigint", Form::id, Shape::of(type)};
}

std::string applied(std::string_view operation, const std::vector<std::string>& arguments) {
  return sql("ruvector.cypher_apply({}{}{})", literal(operation), arguments.empty() ? "" : ", ",
             joined(arguments));
}

Operand apply(std::string_view operation, const std::vector<Operand>& arguments,
              const Shape& result) {
  std::vector<std::string> values;
  bool is_fixed = true;
  for (const Operand& argument : arguments) {
    values.push_back(as_json(argument));
    is_fixed = is_fixed && argument.is_fixed;
  }
  Operand operand = from_json(applied(operation, values), result);
  operand.is_fixed = is_fixed;
  operand.is_of_vector = std::any_of(arguments.begin(), arguments.end(),
                                     [](const Operand& argument) { return argument.is_of_vector; });
  return operand;
}

Operand make_list(const std::vector<Operand>& elements) {
  Shape element = Shape::of(Type::null);
  std::vector<std::string> values;
  List constants;
  bool is_fixed = true;
  for (const Operand& operand : elements) {
    element = element.either(operand.shape);
    is_fixed = is_fixed && operand.is_fixed;
    values.push_back(as_json(operand));
    if (operand.constant) {
      constants.push_back(*operand.constant);
    }
  }
  Operand list = constants.size() == elements.size() ? constant(std::move(constants))
                                                     : Operand{built("jsonb_build_array", values)};
  list.shape = Shape::list_of(element);
  list.is_fixed = is_fixed;
  return list;
}

Operand make_map(const std::vector<std::pair<std::string, Operand>>& entries) {
  Shape shape = Shape::of(Type::map);
  std::vector<std::string> values;
  Map constants;
  for (const auto& [key, operand] : entries) {
    shape.has_entities = shape.has_entities || operand.shape.has_entities;
    values.push_back(literal(key));
    values.push_back(as_json(operand));
    if (operand.constant) {
      constants.emplace_back(key, *operand.constant);
    }
  }
  if (constants.size() == entries.size()) {
    return constant(make_map(std::move(constants)));
  }
  return {built("jsonb_build_object", values), Form::json, shape};
}

Operand relationships_of(const std::string& ids) {
  Operand list{applied("make relationships", {to_jsonb(ids)}), Form::json,
               Shape::list_of(Shape::of(Type::relationship))};
  list.length = sql("pg_catalog.cardinality({})::bigint", ids);
  return list;
}

Operand path_of(const std::string& node_ids, const std::string& relationship_ids) {
  Operand path{applied("make path", {to_jsonb(node_ids), to_jsonb(relationship_ids)}), Form::json,
               Shape::of(Type::path)};
  path.length = relationships_of(relationship_ids).length;
  return path;
}

Selection::Selection(std::string name) : alias(std::move(name)) {
  next->any_alias = alias;
}

std::string Selection::add(const std::string& sql) {
  const std::string name = "c" + std::to_string(columns_.size());
  columns_.push_back(cypher::sql("{} AS {}", sql, name));
  return cypher::sql("{}.{}", alias, name);
}

Operand Selection::add(const Operand& operand) {
  Operand column{add(operand.sql), operand.form, operand.shape};
  column.is_of_vector = operand.is_of_vector;
  if (operand.form == Form::id) {
    column.row = std::make_shared<Row>(Row{next});
  }
  if (!operand.type.empty()) {
    column.type = add(operand.type);
  }
  return column;
}

Variables Selection::add(const Variables& variables) {
  if (variables.size() > kMostColumns) {
    throw limit_error("a query", kMostColumns, "variables in use at once");
  }
  Variables columns;
  for (const auto& [name, operand] : variables) {
    columns.emplace(name, add(operand));
  }
  return columns;
}

std::string Selection::columns() const {
  return joined(columns_);
}

}  // namespace ruvector::cypher
