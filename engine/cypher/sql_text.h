// Pieces of SQL. Whatever a user wrote gets into SQL only through literal() or identifier().
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace ruvector::cypher {

// Means the same under any standard_conforming_strings.
std::string literal(std::string_view text);
std::string identifier(std::string_view name);

// Replaces each {} by the next argument.
std::string fill_in(std::string_view pattern, std::initializer_list<std::string_view> arguments);

template <typename... Arguments>
std::string sql(std::string_view pattern, const Arguments&... arguments) {
  return fill_in(pattern, {std::string_view(arguments)...});
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator = ", ");

// A SELECT that is being put together.
class Block {
 public:
  void join(const std::string& item);
  void left_join(const std::string& item, const std::string& condition);
  void require(std::string condition);

  std::string select(const std::string& columns, const std::string& also_where = {}) const;
  // " ORDER BY ..." for the order that the rows are in, or nothing.
  std::string order_by() const;
  // A condition that always holds, or nothing. A subquery that has it is run anew for each row.
  std::string for_each_row() const;

  // The bigint expressions that give the order which Cypher promises, if it promises one.
  std::vector<std::string> order;
  // No two rows are tied in that order. True of the single row of a block with no tables.
  bool is_fully_ordered = true;
  // Its rows are just those that the last statement handed on.
  bool is_held = false;
  // One of its tables, or of a block around it.
  std::string any_alias;
  // How many relationship patterns have been joined to it.
  std::size_t relationships = 0;

 private:
  std::string from_;
  std::vector<std::string> where_;
};

}  // namespace ruvector::cypher
