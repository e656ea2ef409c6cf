// Expressions that go through a list or a pattern, and so become subqueries.
#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

std::string as_list(const Operand& operand) {
  return operand.shape.type == Type::list ? as_json(operand)
                                          : applied("as list", {as_json(operand)});
}

// A subquery of one row, with the list as its column `list`, or of none if that is null.
std::string list_source(const Syntax& whole, const Operand& list, const Scope& scope,
                        const std::string& alias) {
  const std::string again = is_volatile(whole) ? scope.block->for_each_row() : "";
  return sql("({} OFFSET 0) AS {} WHERE {}.list IS NOT NULL",
             Block().select(as_list(list) + " AS list", again), alias, alias);
}

}  // namespace

// A list comprehension, or with a quantifier the verdict on its predicate's results.
Operand Compiler::iteration(const Syntax& syntax, const Scope& scope,
                            const std::string& quantifier) {
  const Operand list = expression(syntax[0], scope);
  expect_type(syntax[0], list, {Type::list});
  if (!quantifier.empty() && (!syntax[1] || syntax[2])) {
    throw syntax_error(syntax, "UnexpectedSyntax",
                       quantifier + "() takes a WHERE and nothing else");
  }
  const std::string source = new_alias();
  const std::string alias = new_alias();
  Scope inner = inner_scope(scope);
  inner.block->join(
      sql("ruvector.cypher_elements({}.list) WITH ORDINALITY AS {} (value, place)", source, alias));
  inner.block->any_alias = alias;
  inner.bind(syntax.text, from_json(alias + ".value", list.shape.of_elements()));

  Operand each = syntax[2] ? expression(syntax[2], inner) : inner.variables.at(syntax.text);
  if (!quantifier.empty()) {
    each = boolean(predicate(syntax[1], inner));
  } else if (syntax[1]) {
    inner.block->require(predicate(syntax[1], inner));
  }
  std::string made = sql("pg_catalog.to_jsonb(ARRAY({} ORDER BY {}.place))",
                         inner.block->select(as_json(each)), alias);
  if (!quantifier.empty()) {
    made = applied(quantifier, {made});
  }
  return {sql("(SELECT {} FROM {})", made, list_source(syntax, list, scope, source)), Form::json,
          quantifier.empty() ? Shape::list_of(each.shape) : Shape::of(Type::boolean)};
}

Operand Compiler::reduction(const Syntax& syntax, const Scope& scope) {
  const Syntax& loop = syntax[1];
  if (loop[1] || !loop[2]) {
    throw syntax_error(syntax, "UnexpectedSyntax", "reduce() takes an expression after a bar");
  }
  const Operand start = expression(syntax[0], scope);
  const Operand list = expression(loop[0], scope);
  expect_type(loop[0], list, {Type::list});
  Reads reads;
  add_reads(syntax, scope, reads);
  const Shape shape{Type::any, Type::any, reads.reads_any_key || list.shape.has_entities};

  const std::string source = new_alias();
  const std::string fold = new_alias();
  Scope inner = inner_scope(scope);
  inner.block->join(fold);
  inner.block->any_alias = fold;
  inner.block->require(sql("{}.done < pg_catalog.jsonb_array_length({}.list)", fold, source));
  inner.bind(syntax.text, {fold + ".total", Form::json, shape});
  inner.bind(loop.text, from_json(sql("NULLIF({}.list -> {}.done, 'null')", source, fold),
                                  list.shape.of_elements()));
  const std::string next = sql("{}.done + 1, {}", fold, as_json(expression(loop[2], inner)));
  return {sql("(SELECT (WITH RECURSIVE {} (done, total) AS (SELECT 0, {} UNION ALL {})"
              " SELECT total FROM {} ORDER BY done DESC LIMIT 1) FROM {})",
              fold, as_json(start), inner.block->select(next), fold,
              list_source(syntax, list, scope, source)),
          Form::json, shape};
}

Operand Compiler::pattern_comprehension(const Syntax& syntax, const Scope& scope) {
  Scope inner = inner_scope(scope);
  match({&syntax[0], 1}, syntax[1], inner);
  const Operand each = expression(syntax[2], inner);
  const std::string again = is_volatile(syntax) ? scope.block->for_each_row() : "";
  return {sql("pg_catalog.to_jsonb(ARRAY({}))", inner.block->select(as_json(each), again)),
          Form::json, Shape::list_of(each.shape)};
}

std::string Compiler::pattern_test(const Syntax& syntax, const Scope& scope) {
  for (const Syntax& element : syntax[0].parts) {
    if (!element.text.empty()) {
      expression(Syntax(Kind::variable, element.span, element.text), scope);
    }
  }
  Scope inner = inner_scope(scope);
  match(syntax.parts, {}, inner);
  return sql("EXISTS ({})", inner.block->select(""));
}

}  // namespace ruvector::cypher
