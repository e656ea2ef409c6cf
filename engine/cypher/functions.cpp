// Calls of functions that are not aggregates.
#include <algorithm>

#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

struct Function {
  std::vector<std::string_view> names;
  std::size_t least;  // arguments
  std::size_t most;
  std::vector<Type> first;  // the types that the first argument may have, or empty for any
  Type result;
};

const std::vector<Function>& all_functions() {
  using enum Type;
  static const std::vector<Function> functions{
      {{"pi", "e", "rand"}, 0, 0, {}, real},
      {{"timestamp"}, 0, 0, {}, integer},
      {{"randomuuid"}, 0, 0, {}, string},
      {{"ceil", "floor", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "cot", "asin", "acos",
        "atan", "haversin", "degrees", "radians"},
       1,
       1,
       {integer, real},
       real},
      {{"atan2"}, 2, 2, {integer, real}, real},
      {{"round"}, 1, 2, {integer, real}, real},
      {{"abs"}, 1, 1, {integer, real}, any},
      {{"sign"}, 1, 1, {integer, real}, integer},
      {{"isnan"}, 1, 1, {integer, real}, boolean},
      {{"tointeger"}, 1, 1, {integer, real, string, boolean}, integer},
      {{"tofloat"}, 1, 1, {integer, real, string}, real},
      {{"tostring"}, 1, 1, {integer, real, string, boolean}, string},
      {{"toboolean"}, 1, 1, {integer, string, boolean}, boolean},
      {{"ltrim", "rtrim", "trim", "tolower", "toupper"}, 1, 1, {string}, string},
      {{"left", "right"}, 2, 2, {string}, string},
      {{"substring"}, 2, 3, {string}, string},
      {{"replace"}, 3, 3, {string}, string},
      {{"split"}, 2, 2, {string}, list},
      {{"size"}, 1, 1, {list, string}, integer},
      {{"isempty"}, 1, 1, {list, string, map}, boolean},
      {{"reverse"}, 1, 1, {list, string}, any},
      {{"head", "last", "tail"}, 1, 1, {list}, any},
      {{"range"}, 2, 3, {}, list},
      {{"coalesce"}, 1, SIZE_MAX, {}, any},
      {{"exists"}, 1, 1, {}, boolean},
      {{"length"}, 1, 1, {path}, integer},
      {{"nodes", "relationships"}, 1, 1, {path}, list},
      {{"id", "elementid"}, 1, 1, {node, relationship}, any},
      {{"labels"}, 1, 1, {node}, list},
      {{"type", "startnode", "endnode"}, 1, 1, {relationship}, any},
      {{"keys", "properties"}, 1, 1, {node, relationship, map}, any},
      {{"vector.similarity.cosine", "vector.similarity.euclidean"}, 2, 2, {list, string}, real},
  };
  return functions;
}

const Function& find_function(const Syntax& call) {
  for (const Function& function : all_functions()) {
    if (std::find(function.names.begin(), function.names.end(), call.text) !=
        function.names.end()) {
      return function;
    }
  }
  const std::string family = call.text.substr(0, call.text.find('.'));
  for (const char* temporal :
       {"date", "time", "localtime", "datetime", "localdatetime", "duration"}) {
    if (family == temporal) {
      throw unsupported(
          call, "temporal types are not supported",
          "Store a time as an ISO 8601 string, or as the number that timestamp() gives.");
    }
  }
  throw syntax_error(call, "UnknownFunction",
                     "function " + in_quotes(call.text) + " does not exist");
}

Operand coalesce(const std::vector<Operand>& arguments) {
  Shape shape = Shape::of(Type::null);
  std::vector<std::string> values;
  for (const Operand& argument : arguments) {
    shape = shape.either(argument.shape);
    values.push_back(as_json(argument));
  }
  return from_json(sql("COALESCE({})", joined(values)), shape);
}

Shape result_shape(const std::string& name, Type declared, const Shape& first) {
  if (name == "head" || name == "last") {
    return first.of_elements();
  }
  if (name == "tail" || name == "reverse" || name == "abs") {
    return first;
  }
  if (name == "nodes" || name == "relationships") {
    return Shape::list_of(Shape::of(name == "nodes" ? Type::node : Type::relationship));
  }
  return name == "range" ? Shape::list_of(Shape::of(Type::integer)) : Shape::of(declared);
}

}  // namespace

Operand Compiler::call(const Syntax& syntax, const Scope& scope) {
  const std::string& name = syntax.text;
  if (is_aggregate(syntax)) {
    if (scope.is_grouped && !syntax.parts.empty() && syntax[0].kind != Kind::star) {
      expression(syntax[0], scope);  // a variable that is gone is the better explanation
    }
    throw syntax_error(syntax, "InvalidAggregation", "an aggregate cannot be used here");
  }
  const Function& function = find_function(syntax);
  if (syntax.parts.size() < function.least || syntax.parts.size() > function.most) {
    throw syntax_error(syntax, "InvalidNumberOfArguments",
                       "wrong number of arguments for " + name + "()");
  }
  if (syntax.flag) {
    throw syntax_error(syntax, "UnexpectedSyntax", "only an aggregate takes DISTINCT");
  }
  if (name == "exists" && syntax[0].kind == Kind::pattern_test) {
    return boolean(pattern_test(syntax[0], scope));
  }
  std::vector<Operand> arguments;
  for (const Syntax& argument : syntax.parts) {
    arguments.push_back(expression(argument, scope));
  }

  const Shape declared = Shape::of(function.result);
  if (name == "rand") {
    return {"pg_catalog.random()", Form::float8, declared};
  }
  if (name == "randomuuid") {
    return {"pg_catalog.gen_random_uuid()::text", Form::text, declared};
  }
  if (name == "timestamp") {
    return {"(EXTRACT(epoch FROM pg_catalog.statement_timestamp()) * 1000)::bigint", Form::bigint,
            declared};
  }
  if (arguments.empty()) {
    return apply(name, {}, declared);
  }

  const Operand first = arguments[0];
  if (!function.first.empty()) {
    expect_type(syntax[0], first, function.first);
  }
  if (name == "coalesce") {
    return coalesce(arguments);
  }
  if (name == "exists") {
    return boolean(sql("({} IS NOT NULL)", first.sql));
  }
  if (name == "tolower" || name == "toupper") {
    return {sql("pg_catalog.{}({})", name.substr(2), if_string(apply("as string", {first}, {}))),
            Form::text, declared};
  }
  if (name.starts_with("vector.")) {
    return similarity(syntax, first, arguments[1]);
  }
  if ((name == "length" || name == "size") && !first.length.empty()) {
    return {first.length, Form::bigint, declared};
  }
  if (!function.first.empty() &&
      (function.first[0] == Type::node || function.first[0] == Type::relationship)) {
    return graph_function(syntax, first);
  }
  if (name == "range" && arguments.size() == 2) {
    arguments.push_back(constant(std::int64_t{1}));
  }
  return apply(name, arguments, result_shape(name, function.result, first.shape));
}

Operand Compiler::graph_function(const Syntax& syntax, const Operand& argument) {
  const std::string& name = syntax.text;
  const Shape strings = Shape::list_of(Shape::of(Type::string));
  if (name == "id") {
    return {argument.form == Form::id ? argument.sql : apply("id", {argument}, {}).sql + "::bigint",
            Form::bigint, Shape::of(Type::integer)};
  }
  if (name == "elementid") {
    return {if_string(apply("element id", {argument}, {})), Form::text, Shape::of(Type::string)};
  }
  if (name == "keys" || name == "properties") {
    const Operand all = properties(argument, false);
    return name == "keys" ? apply("keys", {all}, strings)
                          : Operand{sql("CASE WHEN {} IS NOT NULL THEN {} END", argument.sql,
                                        applied("as map", {all.sql})),
                                    Form::json,
                                    {Type::map, Type::any, all.shape.has_entities}};
  }
  if (name == "labels") {
    const std::string labels = live_column(as_entity(argument, Type::node), "labels", "text[]");
    return {sql("pg_catalog.to_jsonb({})", labels), Form::json, strings};
  }
  const Operand relationship = as_entity(argument, Type::relationship);
  if (name == "type") {
    return relationship_type(relationship);
  }
  return {live_column(relationship, name == "startnode" ? "source_id" : "target_id", "bigint"),
          Form::id, Shape::of(Type::node)};
}

}  // namespace ruvector::cypher
