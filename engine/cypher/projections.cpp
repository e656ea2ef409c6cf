// WITH and RETURN, with their ORDER BY, SKIP and LIMIT.
#include <algorithm>

#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

bool has_aggregate(const Syntax& expression) {
  return !aggregates_in(expression).empty();
}

std::vector<Column> columns_of(const Syntax& clause, const Scope& scope) {
  std::vector<Column> columns;
  std::set<std::string> names;
  for (const Syntax& item : clause[0].parts) {
    if (item.kind == Kind::star) {
      for (const auto& [name, value] : scope.variables) {
        if (name[0] != '\0') {
          names.insert(name);
          columns.push_back({name, nullptr, value});
        }
      }
    } else if (names.insert(item.text).second) {
      columns.push_back({item.text, &item[0]});
    } else if (clause[0][0].kind != Kind::star || item[0].kind != Kind::variable ||
               item[0].text != item.text) {
      throw syntax_error(item, "ColumnNameConflict",
                         "there are two columns named " + in_quotes(item.text));
    }
  }
  if (columns.empty() && clause.kind == Kind::result) {
    throw syntax_error(clause, "NoVariablesInScope", "RETURN * has no variables to return");
  }
  if (columns.size() + clause[1].parts.size() > kMostColumns) {
    throw limit_error("a WITH or a RETURN", kMostColumns, "columns and sort keys");
  }
  return columns;
}

std::string sortable(const Operand& value) {
  switch (value.form) {
    case Form::json:
    case Form::vector:
      return sql("ruvector.cypher_sort_key({})", as_json(value));
    case Form::text:
      return sql("{} COLLATE \"C\"", value.sql);
    default:
      return value.sql;
  }
}

// Whether it can be repeated wherever its name is used, with no subquery to compute it once.
bool is_transparent(const Column& column, const std::set<std::string>& entities) {
  const Syntax* item = column.expression;
  return item == nullptr || item->kind == Kind::variable || item->kind == Kind::parameter ||
         column.value.constant || column.value.nearness ||
         (item->kind == Kind::property && (*item)[0].kind == Kind::variable &&
          entities.contains((*item)[0].text));
}

// The planner tests a condition as early as it can, and so on rows that the clauses before it drop.
bool may_fail(const Syntax& condition) {
  return contains(condition, [](const Syntax& part) {
    return (part.kind == Kind::binary && part.text.size() == 1) || part.kind == Kind::negation ||
           part.kind == Kind::subscript || part.kind == Kind::slice ||
           part.kind == Kind::comprehension || (part.kind == Kind::call && !calls_for_id(part));
  });
}

// The columns that SQL joins on keep their SQL types, so that the joins can use indexes.
bool is_key(const Column& column) {
  return column.expression != nullptr && column.value.form != Form::json &&
         (is_call(*column.expression, "id") ||
          (column.expression->kind == Kind::property && column.expression->text == "_id"));
}

void check_order(const Syntax& order, const std::vector<Column>& columns) {
  for (const Syntax& key : order.parts) {
    if (!has_aggregate(key)) {
      continue;
    }
    for (const Column& column : columns) {
      const Syntax* item = column.expression;
      if (item != nullptr && item->kind == Kind::binary && !has_aggregate(*item) &&
          contains(key, [&](const Syntax& part) { return is_same(part, *item); })) {
        throw syntax_error(key, "AmbiguousAggregationExpression",
                           "beside an aggregate, use the column's name and not its expression");
      }
    }
  }
}

}  // namespace

// Leaves the scope that ORDER BY and WHERE see: the columns, and what else is still known.
std::vector<Column> Compiler::project(const Syntax& clause, Scope& scope) {
  std::vector<Column> columns = columns_of(clause, scope);
  if (clause.flag || has_aggregate(clause[0])) {
    check_order(clause[1], columns);
    if (!has_aggregate(clause[0]) && !is_volatile(clause[0])) {
      drop_repeated_nodes(columns, scope);
    }
    group(columns, scope);
  } else {
    for (Column& column : columns) {
      if (column.expression != nullptr) {
        column.value = expression(*column.expression, scope);
      }
    }
  }
  for (const Column& column : columns) {
    scope.variables.insert_or_assign(column.name, column.value);
  }
  if (is_volatile(clause[0])) {
    fence(scope);
    for (Column& column : columns) {
      column.value = scope.variables.at(column.name);
    }
  }
  return columns;
}

void Compiler::with(const Syntax& clause, Scope& scope) {
  std::set<std::string> entities;
  for (const auto& [name, value] : scope.variables) {
    if (value.row && !has_deleted_) {
      entities.insert(name);
    }
  }
  const std::vector<Column> columns = project(clause, scope);
  scope.block->is_held = false;  // a column may stand for a property that a write will change
  const bool is_sorted = clause[1] || clause[2] || clause[3];
  if (is_sorted || may_fail(clause[4]) ||
      !std::all_of(columns.begin(), columns.end(),
                   [&](const Column& column) { return is_transparent(column, entities); })) {
    std::set<std::string> needed;
    for (const Column& column : columns) {
      needed.insert(column.name);
    }
    for_each_part(clause[4], [&](const Syntax& part) { needed.insert(part.text); });
    Variables kept = scope.variables;
    std::erase_if(kept, [&](const auto& variable) { return !needed.contains(variable.first); });

    if (is_sorted) {
      Selection sorted(new_alias());
      kept = sorted.add(kept);
      auto computed = scope.computed;
      for (auto& [expression, value] : computed) {
        value = sorted.add(value);
      }
      sorted.next->join(
          sql("(SELECT *, pg_catalog.row_number() OVER () AS place FROM ({}) AS sorted) AS {}",
              sorted_select(clause, scope, sorted.columns()), sorted.alias));
      if (clause[1] || !scope.block->order.empty()) {
        sorted.next->order = {sorted.alias + ".place"};
        sorted.next->is_fully_ordered = true;
      }
      scope.block = sorted.next;
      scope.computed = std::move(computed);
    }
    scope.variables = std::move(kept);
    if (!is_sorted) {
      fence(scope);
    }
  }
  where(clause[4], scope);

  Scope next{scope.block, scope.outer, scope.outer};
  for (const Column& column : columns) {
    next.bind(column.name, scope.variables.at(column.name));
  }
  scope = std::move(next);
  if (is_volatile(clause[4])) {
    fence(scope);
  }
  for (const Syntax& item : clause[0].parts) {
    if (item.kind == Kind::item && !item.flag && item[0].kind != Kind::variable) {
      throw syntax_error(item, "NoExpressionAlias", "an expression in WITH needs a name: use AS");
    }
  }
}

// `names` are the columns of the sides of a UNION before this one, if there are any.
std::string Compiler::result(const Syntax& clause, Scope& scope, Output output,
                             std::vector<std::string>& names) {
  const std::vector<Column> columns = project(clause, scope);
  if (names.empty()) {
    std::transform(columns.begin(), columns.end(), std::back_inserter(names),
                   [](const Column& column) { return column.name; });
  }
  std::vector<std::string> list;
  for (const std::string& name : names) {
    const auto column = std::find_if(columns.begin(), columns.end(),
                                     [&](const Column& other) { return other.name == name; });
    if (column == columns.end() || columns.size() != names.size()) {
      throw syntax_error(clause, "DifferentColumnsInUnion",
                         "all sides of a UNION must return the same columns");
    }
    const bool is_shown = purpose_ == Purpose::show && output != Output::unread;
    const bool is_plain =
        output == Output::unread || (is_shown && output == Output::result && is_key(*column));
    const std::string value = is_plain ? column->value.sql : this->output(column->value);
    list.push_back(is_shown ? sql("{} AS {}", value, identifier(name)) : value);
  }
  return sorted_select(clause, scope, joined(list));
}

std::string Compiler::sorted_select(const Syntax& clause, const Scope& scope,
                                    const std::string& columns) {
  const Block& block = *scope.block;
  std::vector<std::string> keys;
  std::optional<Nearness> nearest;
  for (const Syntax& key : clause[1].parts) {
    const Operand value = expression(key[0], scope);
    if (keys.empty() && value.nearness && value.nearness->rises != key.flag) {
      nearest = value.nearness;
      keys.push_back(value.nearness->distance);
    } else {
      keys.push_back(sql("{}{}{}", sortable(value), key.flag ? " DESC" : "",
                         value.is_of_vector ? " NULLS LAST" : ""));
    }
  }
  const std::string skip = clause[2] ? row_count(clause[2]) : "";
  const std::string limit = clause[3] ? row_count(clause[3]) : "";
  const std::string range =
      (limit.empty() ? "" : "\nLIMIT " + limit) + (skip.empty() ? "" : "\nOFFSET " + skip);
  const auto order_by = [](const std::vector<std::string>& all) {
    return all.empty() ? "" : "\nORDER BY " + joined(all);
  };
  if (!nearest || limit.empty()) {
    keys.insert(keys.end(), block.order.begin(), block.order.end());
    return block.select(columns) + order_by(keys) + range;
  }

  // An index gives only the nodes that have a vector. The second side adds the others, and is run
  // only if the first comes up short.
  const std::string reach = skip.empty() ? limit : sql("{} + {}", limit, skip);
  return sql("({}{}\nLIMIT {})\nUNION ALL\n({}{}\nLIMIT {}){}",
             block.select(columns, nearest->vector + " IS NOT NULL"), order_by(keys), reach,
             block.select(columns, nearest->vector + " IS NULL"),
             order_by({keys.begin() + 1, keys.end()}), reach, range);
}

std::string Compiler::row_count(const Syntax& syntax) {
  if (contains(syntax, names_variable)) {
    throw syntax_error(syntax, "NonConstantExpression", "SKIP and LIMIT cannot use a variable");
  }
  const bool inlined = std::exchange(inlines_parameters_, true);
  const Operand count = expression(syntax, {});
  inlines_parameters_ = inlined;
  expect_type(syntax, count, {Type::integer});
  if (count.constant && count.shape.type == Type::integer) {
    if (count.constant->integer() < 0) {
      throw syntax_error(syntax, "NegativeIntegerArgument", "SKIP and LIMIT cannot be negative");
    }
    return if_integer(count);
  }
  return apply("as row count", {count}, {}).sql + "::bigint";
}

}  // namespace ruvector::cypher
