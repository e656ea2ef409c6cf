// A query as it was written.
//
// All of it is a tree of one type, so that one walk can look for a variable, an aggregate or a
// repeated expression anywhere. No tree is deeper than kDeepestNesting, so walks may recurse.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/cypher/error.h"

namespace ruvector::cypher {

// Each with its `text` in quotes, its `flag` after a question mark, and then its parts. A part that
// was left out is `none`.
enum class Kind : std::uint8_t {
  none,
  sequence,  // any number of parts
  name,      // "a label, a type or an operator"

  number,                 // "digits, with any sign"
  string,                 // "content"
  boolean,                // ?true
  null,                   //
  parameter,              // "name"
  variable,               // "name"
  list,                   // elements
  map,                    // entries
  entry,                  // "key" value
  map_projection,         // variable, then entries and perhaps a star
  property,               // "key" owner
  subscript,              // owner, index
  slice,                  // list, from, to
  has_labels,             // owner, names
  negation,               // operand
  logical_not,            // operand
  conjunction,            // operands
  disjunction,            // operands
  comparison,             // an operand, then a name and an operand for each comparison
  binary,                 // "operator" left, right
  is_null,                // ?negated operand
  call,                   // "name in lower case" ?distinct arguments, or a star
  choice,                 // subject, else, a sequence of each WHEN and its THEN
  comprehension,          // "variable" list, where, projection
  quantifier,             // "all, any, none or single" comprehension
  reduction,              // "accumulator" start, comprehension
  pattern_comprehension,  // path, where, projection
  pattern_test,           // path
  subquery,               // "exists or count" query

  path,           // "variable" a node, then a relationship and a node for each step
  shortest_path,  // "variable" ?all as for a path
  node,           // "variable" names, properties
  relationship,   // "variable" names, properties, length, a name that is its arrow heads
  length,         // least, most

  query,           // ?all a sequence of clauses for each side of its UNIONs
  match,           // ?optional paths, where
  unwind,          // "variable" list
  with,            // ?distinct items, sort keys, skip, limit, where
  result,          // as for with
  item,            // "column" ?aliased expression
  star,            //
  sort_key,        // ?descending expression
  create,          // paths
  merge,           // path, changes on create, changes on match
  set,             // changes
  set_property,    // "key" owner, value
  set_properties,  // ?adding owner, value
  set_labels,      // ?removing owner, names
  deletion,        // ?detach expressions
};

// Offsets into the query, in bytes.
struct Span {
  std::size_t begin = 0;
  std::size_t end = 0;
};

struct Syntax {
  Syntax();
  Syntax(Kind what, Span where, std::string words = {}, bool flagged = false);
  Syntax(const Syntax& other);
  Syntax(Syntax&& other) noexcept;
  Syntax& operator=(const Syntax& other);
  Syntax& operator=(Syntax&& other) noexcept;
  ~Syntax();

  // Throws if the tree gets too deep.
  void add(Syntax part);

  explicit operator bool() const { return kind != Kind::none; }
  const Syntax& operator[](std::size_t part) const { return parts.at(part); }

  Kind kind = Kind::none;
  bool flag = false;
  int depth = 0;
  Span span;
  std::string text;
  std::vector<Syntax> parts;
};

// Throws Error. The query must be valid UTF-8.
Syntax parse(std::string_view query);

// Whether two trees are the same but for their places in the query.
bool is_same(const Syntax& a, const Syntax& b);

// Tries the tree itself and all its parts, until the test holds.
bool contains(const Syntax& tree, const std::function<bool(const Syntax&)>& test);
void for_each_part(const Syntax& tree, const std::function<void(const Syntax&)>& visit);

// Whether its text is a variable, in an expression or in a pattern.
bool names_variable(const Syntax& syntax);
bool mentions(const Syntax& tree, const std::string& variable);

bool is_aggregate(const Syntax& syntax);
bool is_call(const Syntax& syntax, std::string_view function);
// `id` or `elementId`, which read no row.
bool calls_for_id(const Syntax& syntax);
// Of two sides, and not a chain of comparisons.
bool is_equality(const Syntax& syntax);

Error syntax_error(const Syntax& at, const char* cause, const std::string& message);
Error unsupported(const Syntax& at, const std::string& message, std::string hint = {});

// A user's name or word, for a message.
std::string in_quotes(std::string_view text);

// Such as "line 2, column 7". Columns count characters.
std::string describe_offset(std::string_view query, std::size_t offset);

}  // namespace ruvector::cypher
