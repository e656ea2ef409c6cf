// Literals and operators.
#include <algorithm>
#include <charconv>
#include <cmath>

#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

bool is_number(const Shape& shape) {
  return shape.type == Type::integer || shape.type == Type::real;
}

bool is_scalar_constant(const Operand& operand) {
  return operand.constant && (is_number(operand.shape) || operand.shape.type == Type::string ||
                              operand.shape.type == Type::boolean);
}

bool is_whole(const Operand& operand) {
  return operand.form == Form::bigint || (operand.constant && operand.shape.type == Type::integer);
}

std::string if_float8(const Operand& operand) {
  if (operand.form == Form::float8) {
    return operand.sql;
  }
  return operand.constant && is_number(operand.shape)
             ? sql("'{}'::float8", to_json(*operand.constant))
             : sql("({} #>> {})::float8", applied("digits if number", {as_json(operand)}), "'{}'");
}

std::string equality(const Operand& a, const Operand& b) {
  if (a.form == b.form && a.shape.type == b.shape.type && a.form != Form::json &&
      a.form != Form::float8 && a.form != Form::vector) {
    return sql("({} = {})", a.sql, b.sql);
  }
  if (is_scalar_constant(a) || is_scalar_constant(b)) {
    return sql("({} = {})", as_json(a), as_json(b));  // no null or NaN can then lie inside
  }
  return applied("=", {as_json(a), as_json(b)}) + "::boolean";
}

std::string compared(const Operand& a, const std::string& relation, const Operand& b) {
  if (is_whole(a) && is_whole(b)) {
    return sql("({} {} {})", if_integer(a), relation, if_integer(b));
  }
  if (relation == "=" || relation == "<>") {
    return relation == "=" ? equality(a, b) : sql("(NOT {})", equality(a, b));
  }
  if ((a.form == Form::float8 && b.is_fixed) || (b.form == Form::float8 && a.is_fixed)) {
    // In this form a bound on a distance ends an index scan. To SQL, NaN is the greatest number.
    const std::string x = if_float8(a);
    const std::string y = if_float8(b);
    const Operand& greater = relation[0] == '<' ? b : a;
    return greater.constant
               ? sql("({} {} {})", x, relation, y)
               : sql("({} {} {} AND {} <> 'NaN')", x, relation, y, relation[0] == '<' ? y : x);
  }
  return applied(relation, {as_json(a), as_json(b)}) + "::boolean";
}

// A distance stays a float8 under arithmetic with a constant, so that an index can still order it.
std::optional<Operand> shifted_distance(const Operand& a, const std::string& sign,
                                        const Operand& b) {
  const Operand& distance = a.nearness ? a : b;
  const Operand& other = a.nearness ? b : a;
  if (!distance.nearness || !other.constant || !is_number(other.shape) || sign == "%" ||
      sign == "^" || (sign == "/" && &distance == &b)) {
    return {};
  }
  // A factor beyond these could make SQL report an overflow or an underflow.
  const double value = other.constant->real();
  const bool scales = sign == "*" || sign == "/";
  if (std::abs(value) > 1e9 || (scales && std::abs(value) < 1e-9)) {
    return {};
  }
  Operand result{sql("({} {} {})", if_float8(a), sign, if_float8(b)), Form::float8, distance.shape};
  Nearness nearness = *distance.nearness;
  nearness.rises ^= scales ? value < 0 : sign == "-" && &distance == &b;
  result.nearness = std::move(nearness);
  result.is_of_vector = true;
  return result;
}

Shape shape_of_sum(const Shape& a, const Shape& b) {
  if (a.type == Type::list && b.type == Type::list) {
    return a.either(b);
  }
  if (a.type == Type::string && b.type == Type::string) {
    return a;
  }
  return {Type::any, Type::any, a.has_entities || b.has_entities};
}

Operand variable(const Syntax& syntax, const Scope& scope) {
  if (const auto found = scope.variables.find(syntax.text); found != scope.variables.end()) {
    return found->second;
  }
  if (scope.ungrouped.contains(syntax.text)) {
    throw syntax_error(syntax, "AmbiguousAggregationExpression",
                       "variable " + in_quotes(syntax.text) +
                           " must be inside the aggregate, or be a column of its own");
  }
  throw syntax_error(syntax, "UndefinedVariable",
                     "variable " + in_quotes(syntax.text) + " is not defined");
}

}  // namespace

bool is_volatile(const Syntax& syntax) {
  return contains(syntax, [](const Syntax& part) {
    return is_call(part, "rand") || is_call(part, "randomuuid");
  });
}

void expect_type(const Syntax& at, const Operand& operand, const std::vector<Type>& types) {
  if (!operand.shape.may_be(types)) {
    std::vector<std::string> names;
    std::transform(types.begin(), types.end(), std::back_inserter(names), name_of);
    throw syntax_error(
        at, "InvalidArgumentType",
        "expected " + joined(names, " or ") + ", but got " + name_of(operand.shape.type));
  }
}

Operand number(const Syntax& syntax) {
  const bool is_negative = syntax.text[0] == '-';
  std::string_view digits = std::string_view(syntax.text).substr(is_negative ? 1 : 0);
  const int base = digits.starts_with("0x") ? 16 : digits.starts_with("0o") ? 8 : 10;
  digits.remove_prefix(base == 10 ? 0 : 2);
  const char* const end = digits.data() + digits.size();

  std::uint64_t size = 0;
  if (const auto read = std::from_chars(digits.data(), end, size, base);
      read.ptr == end && !digits.empty()) {
    if (read.ec != std::errc() || size > std::uint64_t{INT64_MAX} + (is_negative ? 1 : 0)) {
      throw syntax_error(syntax, "IntegerOverflow", "integer is too large");
    }
    return constant(static_cast<std::int64_t>(is_negative ? 0 - size : size));
  }
  double ignored = 0;
  if (base != 10 || std::from_chars(digits.data(), end, ignored).ptr != end) {
    throw syntax_error(syntax, "InvalidNumberLiteral", "invalid number " + in_quotes(syntax.text));
  }
  Value real = from_number(syntax.text);
  if (std::isinf(real.real())) {
    throw syntax_error(syntax, "FloatingPointOverflow", "float is too large");
  }
  return constant(std::move(real));
}

Operand Compiler::expression(const Syntax& syntax, const Scope& scope) {
  const auto known = std::find_if(scope.computed.begin(), scope.computed.end(),
                                  [&](const auto& entry) { return is_same(*entry.first, syntax); });
  Operand operand = known != scope.computed.end() ? known->second : compute(syntax, scope);
  spend(operand.sql.size() + scope.computed.size());
  return operand;
}

Operand Compiler::compute(const Syntax& syntax, const Scope& scope) {
  switch (syntax.kind) {
    case Kind::number:
      return number(syntax);
    case Kind::string:
      return constant(syntax.text);
    case Kind::boolean:
      return constant(syntax.flag);
    case Kind::null:
      return constant({});
    case Kind::parameter:
      return parameter(syntax);
    case Kind::variable:
      return variable(syntax, scope);
    case Kind::list: {
      std::vector<Operand> elements;
      for (const Syntax& element : syntax.parts) {
        elements.push_back(expression(element, scope));
      }
      return make_list(elements);
    }
    case Kind::map:
    case Kind::map_projection:
      return map(syntax, scope);
    case Kind::property:
      return property(syntax, expression(syntax[0], scope));
    case Kind::subscript:
    case Kind::slice:
      return subscript(syntax, scope);
    case Kind::has_labels: {
      const Operand owner = expression(syntax[0], scope);
      expect_type(syntax, owner, {Type::node, Type::relationship});
      return boolean(has_labels(owner, syntax[1]));
    }
    case Kind::negation: {
      const Operand operand = expression(syntax[0], scope);
      expect_type(syntax, operand, {Type::integer, Type::real});
      return shifted_distance(operand, "*", constant(-1.0))
          .value_or(apply("negate", {operand}, operand.shape));
    }
    case Kind::logical_not:
      return boolean(sql("(NOT {})", predicate(syntax[0], scope)));
    case Kind::conjunction:
    case Kind::disjunction: {
      std::vector<std::string> terms;
      for (const Syntax& term : syntax.parts) {
        terms.push_back(predicate(term, scope));
      }
      return boolean(
          sql("({})", joined(terms, syntax.kind == Kind::conjunction ? " AND " : " OR ")));
    }
    case Kind::comparison:
      return comparison(syntax, scope);
    case Kind::binary:
      return binary(syntax, scope);
    case Kind::is_null:
      return boolean(
          sql("({} IS {}NULL)", expression(syntax[0], scope).sql, syntax.flag ? "NOT " : ""));
    case Kind::call:
      return call(syntax, scope);
    case Kind::choice:
      return choice(syntax, scope);
    case Kind::comprehension:
      return iteration(syntax, scope, "");
    case Kind::quantifier:
      return iteration(syntax[0], scope, syntax.text);
    case Kind::reduction:
      return reduction(syntax, scope);
    case Kind::pattern_comprehension:
      return pattern_comprehension(syntax, scope);
    case Kind::subquery: {
      const std::string select = query(syntax[0], scope, true);
      return syntax.text == "exists"
                 ? boolean(sql("EXISTS ({})", select))
                 : Operand{sql("(SELECT pg_catalog.count(*) FROM ({}) AS counted)", select),
                           Form::bigint, Shape::of(Type::integer)};
    }
    case Kind::pattern_test:
      throw syntax_error(syntax, "UnexpectedSyntax",
                         "a pattern is not a value: use EXISTS, COUNT or a comprehension");
    default:
      throw syntax_error(syntax, "UnexpectedSyntax", "only count() takes a star");
  }
}

std::string Compiler::predicate(const Syntax& syntax, const Scope& scope) {
  if (syntax.kind == Kind::pattern_test) {
    return pattern_test(syntax, scope);
  }
  const Operand operand = expression(syntax, scope);
  expect_type(syntax, operand, {Type::boolean});
  return as_boolean(operand);
}

Operand Compiler::map(const Syntax& syntax, const Scope& scope) {
  std::vector<std::pair<std::string, Operand>> entries;
  bool takes_all = false;
  for (const Syntax& part : syntax.parts) {
    takes_all = takes_all || part.kind == Kind::star;
    if (part.kind == Kind::entry) {
      if (part.text == "$node" || part.text == "$relationship" || part.text == "$path" ||
          part.text == "$float") {
        throw unsupported(part, "the key " + in_quotes(part.text) + " is reserved");
      }
      entries.emplace_back(part.text, expression(part[0], scope));
    }
  }
  Operand made = make_map(entries);
  if (syntax.kind == Kind::map) {
    return made;
  }
  const Operand owner = expression(syntax[0], scope);
  expect_type(syntax, owner, {Type::node, Type::relationship, Type::map});
  if (takes_all) {
    const Operand all = properties(owner, false);
    made.sql = sql("{} || {}", all.sql, made.sql);
    made.shape.has_entities |= all.shape.has_entities;
  }
  return {sql("CASE WHEN {} IS NOT NULL THEN {} END", owner.sql, made.sql), Form::json, made.shape};
}

Operand Compiler::subscript(const Syntax& syntax, const Scope& scope) {
  const Operand owner = expression(syntax[0], scope);
  if (syntax.kind == Kind::slice) {
    expect_type(syntax, owner, {Type::list});
    return apply("[..]",
                 {owner, syntax[1] ? expression(syntax[1], scope) : constant(std::int64_t{0}),
                  syntax[2] ? expression(syntax[2], scope) : constant(INT64_MAX)},
                 Shape::list_of(owner.shape.of_elements()));
  }
  const Operand index = expression(syntax[1], scope);
  if (owner.shape.type == Type::node && syntax[1].kind == Kind::string &&
      syntax[1].text == "_vector") {
    return linked_vector(syntax, owner);
  }
  const bool is_position = owner.shape.type == Type::list || index.shape.type == Type::integer;
  const Operand container = is_position ? owner : properties(owner, true);
  return apply("[]", {container, index}, container.shape.of_elements());
}

Operand Compiler::binary(const Syntax& syntax, const Scope& scope) {
  const std::string& sign = syntax.text;
  if (sign == "xor") {
    const std::string left = predicate(syntax[0], scope);
    return boolean(sql("({} <> {})", left, predicate(syntax[1], scope)));
  }
  const Operand a = expression(syntax[0], scope);
  const Operand b = expression(syntax[1], scope);
  if (sign[0] == '<') {
    expect_type(syntax[0], a, {Type::list, Type::string});
    expect_type(syntax[1], b, {Type::list, Type::string});
    return distance(sign, a, b);
  }
  if (sign == "=~") {
    return boolean(sql("({} ~ {})", if_string(a), if_string(apply("whole match", {b}, {}))));
  }
  if (sign.size() > 1) {
    if (sign == "in") {
      expect_type(syntax[1], b, {Type::list});
    }
    return apply(sign, {a, b}, Shape::of(Type::boolean));
  }
  if (sign != "+") {
    expect_type(syntax[0], a, {Type::integer, Type::real});
    expect_type(syntax[1], b, {Type::integer, Type::real});
  }
  if (auto shifted = shifted_distance(a, sign, b)) {
    return *shifted;
  }
  Shape shape = sign == "+" ? shape_of_sum(a.shape, b.shape) : Shape{};
  if (is_number(a.shape) && is_number(b.shape)) {
    shape = a.shape.type == b.shape.type && sign != "^" ? a.shape : Shape::of(Type::real);
  }
  return apply(sign, {a, b}, shape);
}

Operand Compiler::comparison(const Syntax& syntax, const Scope& scope) {
  std::vector<std::string> terms;
  Operand left = expression(syntax[0], scope);
  for (std::size_t i = 2; i < syntax.parts.size(); i += 2) {
    Operand right = expression(syntax[i], scope);
    if (i + 1 == syntax.parts.size() || !is_volatile(syntax[i])) {
      terms.push_back(compared(left, syntax[i - 1].text, right));
      left = std::move(right);
    } else {
      throw unsupported(syntax[i], "a random value cannot stand inside a chain of comparisons",
                        "Give it a name with WITH.");
    }
  }
  return boolean(terms.size() == 1 ? terms[0] : sql("({})", joined(terms, " AND ")));
}

Operand Compiler::choice(const Syntax& syntax, const Scope& scope) {
  // A random subject is computed once, by a subquery that depends on the row.
  std::optional<Operand> subject;
  std::string source;
  if (syntax[0]) {
    subject = expression(syntax[0], scope);
    if (is_volatile(syntax[0])) {
      Selection once(new_alias());
      subject = from_json(once.add(as_json(*subject)), subject->shape);
      source = sql("({} OFFSET 0) AS {}",
                   Block().select(once.columns(), scope.block->for_each_row()), once.alias);
    }
  }
  std::vector<std::string> branches;
  Shape shape = Shape::of(Type::null);
  const auto outcome = [&](const Syntax& value) {
    const Operand operand = expression(value, scope);
    shape = shape.either(operand.shape);
    return as_json(operand);
  };
  const auto& cases = syntax[2].parts;
  for (std::size_t i = 0; i < cases.size(); i += 2) {
    const std::string test =
        subject ? equality(*subject, expression(cases[i], scope)) : predicate(cases[i], scope);
    branches.push_back(sql("WHEN {} THEN {}", test, outcome(cases[i + 1])));
  }
  if (syntax[1]) {
    branches.push_back("ELSE " + outcome(syntax[1]));
  }
  const std::string chosen = sql("CASE {} END", joined(branches, " "));
  return from_json(source.empty() ? chosen : sql("(SELECT {} FROM {})", chosen, source), shape);
}

}  // namespace ruvector::cypher
