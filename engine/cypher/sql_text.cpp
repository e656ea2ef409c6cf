#include "engine/cypher/sql_text.h"

#include <stdexcept>

#include "engine/cypher/error.h"

namespace ruvector::cypher {
namespace {

std::string doubling(std::string_view text, std::string_view special, char quote) {
  std::string quoted(1, quote);
  for (const char c : text) {
    quoted.append(special.find(c) == std::string_view::npos ? 1 : 2, c);
  }
  return quoted += quote;
}

void append_within_limit(std::string& text, std::string_view more) {
  if (text.size() + more.size() > kLongestSql) {
    throw limit_error("the SQL of a query", kLongestSql, "bytes");
  }
  text += more;
}

}  // namespace

std::string literal(std::string_view text) {
  return (text.find('\\') == std::string_view::npos ? "" : "E") + doubling(text, "'\\", '\'');
}

std::string identifier(std::string_view name) {
  return doubling(name, "\"", '"');
}

std::string fill_in(std::string_view pattern, std::initializer_list<std::string_view> arguments) {
  std::string text;
  for (const std::string_view argument : arguments) {
    const std::size_t gap = pattern.find("{}");
    if (gap == std::string_view::npos) {
      throw std::logic_error("too many arguments for a piece of SQL");
    }
    append_within_limit(text.append(pattern.substr(0, gap)), argument);
    pattern.remove_prefix(gap + 2);
  }
  return text.append(pattern);
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) {
    append_within_limit(text.append(&part == parts.data() ? "" : separator), part);
  }
  return text;
}

void Block::join(const std::string& item) {
  append_within_limit(from_.append(from_.empty() ? "\nFROM " : "\nCROSS JOIN "), item);
  is_fully_ordered = false;
  is_held = false;
}

void Block::left_join(const std::string& item, const std::string& condition) {
  from_ += from_.empty() ? "\nFROM (SELECT) AS one_row" : "";
  append_within_limit(from_, sql("\nLEFT JOIN {} ON {}", item, condition));
}

void Block::require(std::string condition) {
  where_.push_back(std::move(condition));
  is_held = false;
}

std::string Block::select(const std::string& columns, const std::string& also_where) const {
  std::vector<std::string> conditions = where_;
  if (!also_where.empty()) {
    conditions.push_back(also_where);
  }
  return sql("SELECT {}{}{}{}", columns, from_, conditions.empty() ? "" : "\nWHERE ",
             joined(conditions, "\n  AND "));
}

std::string Block::for_each_row() const {
  return any_alias.empty() ? "" : sql("pg_catalog.num_nulls({}) >= 0", any_alias);
}

std::string Block::order_by() const {
  return order.empty() ? "" : "\nORDER BY " + joined(order);
}

}  // namespace ruvector::cypher
