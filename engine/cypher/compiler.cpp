// A query's clauses, and the statements that they become.
#include "engine/cypher/compiler.h"

#include <algorithm>

namespace ruvector::cypher {
namespace {

// Each level of an expression copies the SQL below it, and each clause its variables. Nothing can
// cancel a compilation, so this keeps the longest to about a second.
constexpr std::size_t kMostBytesCopied = 16 * kLongestSql;

bool is_write(const Syntax& clause) {
  return clause.kind == Kind::create || clause.kind == Kind::merge || clause.kind == Kind::set ||
         clause.kind == Kind::deletion;
}

// A WITH that sorts takes the LIMIT of a plain RETURN after it, which a vector index needs to know.
const Syntax& with_limit_of(const Syntax& next, const Syntax& with, Syntax& copy) {
  if (!with[1] || with[3] || with[4] || next.kind != Kind::result || !next[3] || next.flag ||
      next[1] || next[2] || is_volatile(next[3]) || !aggregates_in(next[0]).empty()) {
    return with;
  }
  copy = with;
  copy.parts[3] = next[3];
  return copy;
}

void check_composition(std::span<const Syntax> clauses, bool is_subquery, bool is_united) {
  for (const Syntax& clause : clauses) {
    const bool is_last = &clause == &clauses.back();
    if (clause.kind == Kind::result && !is_last) {
      throw syntax_error(clause, "InvalidClauseComposition", "RETURN must be the last clause");
    }
    if (is_write(clause) && is_subquery) {
      throw syntax_error(clause, "InvalidClauseComposition", "a subquery cannot write");
    }
    if (is_write(clause) && is_united) {
      throw unsupported(clause, "a query with UNION cannot write");
    }
    if (is_last && clause.kind != Kind::result && !is_write(clause) &&
        (is_united || !is_subquery)) {
      throw syntax_error(clause, "InvalidClauseComposition",
                         "a query must end with RETURN or with a clause that writes");
    }
  }
}

}  // namespace

void Scope::bind(const std::string& name, Operand value) {
  std::erase_if(computed, [&](const auto& entry) { return mentions(*entry.first, name); });
  if (value.form == Form::id && !value.row) {
    value.row = std::make_shared<Row>(Row{block});
  }
  variables.insert_or_assign(name, std::move(value));
}

Compiler::Compiler(const Graph& graph, Purpose purpose, const ParameterLookup& parameter)
    : graph_(graph),
      purpose_(purpose),
      lookup_(parameter),
      inlines_parameters_(purpose == Purpose::show) {}

Program Compiler::compile(const Syntax& query) && {
  for_each_part(query, [&](const Syntax& part) {
    if (names_variable(part)) {
      last_mention_[part.text] = std::max(last_mention_[part.text], part.span.begin);
    } else if ((part.kind == Kind::with || part.kind == Kind::result) &&
               part[0][0].kind == Kind::star) {
      last_star_ = std::max(last_star_, part[0].span.end);
    } else if (part.kind == Kind::parameter &&
               parameter_numbers_.emplace(part.text, parameter_numbers_.size() + 1).second) {
      program_.parameters.push_back(part.text);
    }
  });
  if (std::string select = this->query(query, {}, false); !select.empty()) {
    emit({Step::Action::result, std::move(select)});
  }
  return std::move(program_);
}

std::string Compiler::query(const Syntax& syntax, const Scope& around, bool is_subquery) {
  const bool is_united = syntax.parts.size() > 1;
  const Output output = is_united ? Output::united : is_subquery ? Output::unread : Output::result;
  std::vector<std::string> columns;
  std::vector<std::string> selects;
  for (const Syntax& side : syntax.parts) {
    check_composition(side.parts, is_subquery, is_united);
    Scope scope{.variables = around.variables, .outer = around.variables};
    scope.block->any_alias = around.block->any_alias;
    const std::string select = clauses(side.parts, scope, output, columns);
    selects.push_back(is_united ? sql("({})", select) : select);
    new_alias();  // which holds the number of sides to the limit
  }
  if (!is_subquery) {
    program_.columns = columns;
  }
  return joined(selects, syntax.flag ? "\nUNION ALL\n" : "\nUNION\n");
}

std::string Compiler::clauses(std::span<const Syntax> all, Scope& scope, Output output,
                              std::vector<std::string>& columns) {
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Syntax& clause = all[i];
    spend_on(scope);
    Syntax limited;
    if (is_write(clause)) {
      if (purpose_ == Purpose::show) {
        throw unsupported(clause, "a query that writes has no single SQL statement");
      }
      program_.writes = true;
      forget_unused(scope, clause.span.begin);
    }
    switch (clause.kind) {
      case Kind::match:
        if (clause.flag) {
          Scope inner = inner_scope(scope);
          match(clause[0].parts, clause[1], inner);
          join_optional(inner, scope, "");
        } else {
          match(clause[0].parts, clause[1], scope);
        }
        if (is_volatile(clause)) {
          fence(scope);
        }
        break;
      case Kind::unwind:
        unwind(clause, scope);
        break;
      case Kind::with:
        with(i + 1 < all.size() ? with_limit_of(all[i + 1], clause, limited) : clause, scope);
        break;
      case Kind::create: {
        const std::size_t first = i;
        while (i + 1 < all.size() && all[i + 1].kind == Kind::create) {
          ++i;
        }
        create(all.subspan(first, i + 1 - first), scope);
        break;
      }
      case Kind::merge:
        merge(all.subspan(i), scope);
        break;
      case Kind::set:
        set(clause, scope, std::exchange(next_set_, {}));
        break;
      case Kind::deletion:
        remove(clause, scope);
        break;
      default:
        return result(clause, scope, output, columns);
    }
  }
  return output == Output::unread ? scope.block->select("") : "";
}

void Compiler::unwind(const Syntax& clause, Scope& scope) {
  if (scope.variables.contains(clause.text)) {
    throw syntax_error(clause, "VariableAlreadyBound",
                       "variable " + in_quotes(clause.text) + " is already bound");
  }
  Operand list = expression(clause[0], scope);
  if (is_volatile(clause[0])) {
    scope.variables[clause.text] = list;
    fence(scope);
    list = scope.variables[clause.text];
  }
  const std::string alias = new_alias();
  Block& block = *scope.block;
  const bool keeps_order = block.is_fully_ordered;

  std::string elements = sql("ruvector.cypher_elements({})", as_json(list));
  Operand element = from_json(alias + ".value", list.shape.of_elements());
  if (is_call(clause[0], "range") && !is_volatile(clause[0])) {
    // A range is not made into a list, and so can be of any length.
    std::vector<Operand> bounds(3, constant(std::int64_t{1}));
    std::transform(clause[0].parts.begin(), clause[0].parts.end(), bounds.begin(),
                   [&](const Syntax& bound) { return expression(bound, scope); });
    const std::string checked = apply("range bounds", bounds, {}).sql;
    elements = sql("pg_catalog.generate_series(({} -> 0)::bigint, ({} -> 1)::bigint, {})", checked,
                   checked, if_integer(bounds[2]));
    element.form = Form::bigint;
  }
  block.join(sql("{} WITH ORDINALITY AS {} (value, place)", elements, alias));
  block.any_alias = alias;
  if (keeps_order) {
    block.order.push_back(alias + ".place");
    block.is_fully_ordered = true;
  }
  scope.bind(clause.text, element);
}

Operand Compiler::parameter(const Syntax& syntax) {
  Operand operand{sql("${}", std::to_string(parameter_numbers_.at(syntax.text)))};
  operand.is_fixed = true;
  if (inlines_parameters_) {
    const std::optional<std::string> json = lookup_(syntax.text);
    if (!json) {
      throw Error(ErrorClass::parameter_missing, "MissingParameter",
                  "parameter " + in_quotes(syntax.text) + " is missing", syntax.span.begin);
    }
    program_.inlined.emplace_back(syntax.text, *json);
    operand.sql = (*json == "null" ? "NULL" : literal(*json)) + "::jsonb";
  }
  return operand;
}

Scope Compiler::inner_scope(const Scope& scope) {
  spend_on(scope);
  Scope inner = scope;
  inner.block = std::make_shared<Block>();
  inner.block->any_alias = scope.block->any_alias;
  return inner;
}

void Compiler::spend(std::size_t bytes) {
  if ((bytes_copied_ += bytes) > kMostBytesCopied) {
    throw Error(ErrorClass::limit, "LimitExceeded", "the query is too complex to compile");
  }
}

void Compiler::spend_on(const Scope& scope) {
  for (const Variables* variables : {&scope.variables, &scope.outer}) {
    for (const auto& [name, value] : *variables) {
      spend(sizeof(Operand) + name.size() + value.sql.size());
    }
  }
  for (const auto& entry : scope.computed) {
    spend(sizeof(Operand) + entry.second.sql.size());
  }
}

std::string Compiler::new_alias() {
  if (aliases_ - first_alias_of_statement_ >= kMostTables) {
    throw limit_error("a statement of a query's SQL", kMostTables, "tables and subqueries");
  }
  return sql("t{}", std::to_string(++aliases_));
}

std::string Compiler::table(const char* name) const {
  return sql("{}.{}", identifier(graph_.name), name);
}

// No query holds a zero byte, so none can name such a variable.
std::string Compiler::hidden_variable(std::size_t needed_until) {
  std::string name = std::string(1, '\0') + std::to_string(last_mention_.size());
  last_mention_[name] = needed_until;
  return name;
}

void Compiler::forget_unused(Scope& scope, std::size_t offset) const {
  std::erase_if(scope.variables, [&](const auto& variable) {
    const auto last = last_mention_.find(variable.first);
    const bool is_named = last != last_mention_.end() && last->second >= offset;
    return !is_named && (variable.first[0] == '\0' || last_star_ <= offset);
  });
}

// Computes each variable once for each row, and keeps later conditions from being tested earlier.
// With `sorts` the rows are put in order first, which is free where they come in that order.
void Compiler::fence(Scope& scope, bool sorts) {
  Selection selection(new_alias());
  scope.variables = selection.add(scope.variables);
  for (auto& [expression, value] : scope.computed) {
    value = selection.add(value);
  }
  for (const std::string& key : scope.block->order) {
    selection.next->order.push_back(selection.add(key));
  }
  selection.next->join(sql("({}{}\nOFFSET 0) AS {}", scope.block->select(selection.columns()),
                           sorts ? scope.block->order_by() : "", selection.alias));
  selection.next->is_fully_ordered = scope.block->is_fully_ordered;
  scope.block = selection.next;
}

// Ends the statement, so that no write can change which rows there are.
void Compiler::hold_rows(Scope& scope) {
  Selection selection(new_alias());
  scope.variables = selection.add(scope.variables);
  selection.add("true");  // so that there is an array to count the rows by
  emit_rows(scope.block->select(selection.columns()) + scope.block->order_by(), selection, scope);
}

void Compiler::emit_rows(std::string statement, Selection& selection, Scope& scope) {
  emit({Step::Action::make_rows, std::move(statement)});
  std::vector<std::string> arrays;
  std::vector<std::string> names;
  for (int i = 0; i < selection.size(); ++i) {
    arrays.push_back(
        sql("pg_catalog.unnest(${})", std::to_string(program_.parameters.size() + i + 1)));
    names.push_back(sql("c{}", std::to_string(i)));
  }
  Block& block = *selection.next;
  block.join(sql("ROWS FROM ({}) WITH ORDINALITY AS {} ({}, place)", joined(arrays),
                 selection.alias, joined(names)));
  block.order = {selection.alias + ".place"};
  block.is_fully_ordered = true;
  block.is_held = true;
  scope.block = selection.next;
}

void Compiler::emit(Step step) {
  bytes_emitted_ += step.sql.size() + step.unmatched_sql.size();
  if (bytes_emitted_ > kLongestSql) {
    throw limit_error("the SQL of a query", kLongestSql, "bytes");
  }
  program_.steps.push_back(std::move(step));
  first_alias_of_statement_ = aliases_;
}

// `key` is a bigint variable, and `is_last` a boolean one or empty. They are columns of the held
// rows, whose names end in their numbers.
void Compiler::in_batches(const std::string& key, const std::string& is_last, Scope& scope,
                          const std::function<void()>& body) {
  const auto number_of = [&](const std::string& variable) {
    const std::string& column = scope.variables.at(variable).sql;
    return std::stoi(column.substr(column.rfind('c') + 1));
  };
  Step step{.action = Step::Action::batches, .key_column = number_of(key)};
  if (!is_last.empty()) {
    step.last_column = number_of(is_last);
  }
  std::swap(step.body, program_.steps);
  body();
  std::swap(step.body, program_.steps);
  emit(std::move(step));
}

Program compile(std::string_view query, const Graph& graph, Purpose purpose,
                const ParameterLookup& parameter) {
  return Compiler(graph, purpose, parameter).compile(parse(query));
}

}  // namespace ruvector::cypher
