// What a Cypher query is compiled to: SQL statements, to be run in order.
//
// A query that only reads is one statement. One that writes runs clause by clause, and the rows
// that one statement hands to the next are held in between. Each statement's parameters are the
// query's own, as jsonb, and then an array for each column of those rows.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace ruvector::cypher {

// The table whose rows give nodes their vectors, as the graph's view `vectors` shows it.
struct Link {
  enum class Key : std::uint8_t { text, integer, uuid };

  bool operator==(const Link&) const = default;

  Key key = Key::text;
  std::string vector_type;  // unqualified
};

// All that the SQL depends on, beside the query.
struct Graph {
  bool operator==(const Graph&) const = default;

  std::string name;
  std::string extension_schema;  // quoted
  std::optional<Link> link;
  bool has_row_security = false;  // on its nodes
  bool may_lock_nodes = true;     // which takes the right to update them
};

struct Step {
  enum class Action : std::uint8_t {
    make_rows,  // its result replaces the rows
    change,     // its result is ignored
    lock_keys,  // its result is keys to hold until the transaction ends
    batches,    // runs `body` on each batch of the rows, and joins what that leaves
    result,
  };

  Action action;
  std::string sql{};

  // For lock_keys: a row for each key that matches nothing.
  std::string unmatched_sql{};

  // A batch is the longest run of rows in which no value of this bigint column comes twice.
  int key_column = 0;
  // It also ends with any row in which this boolean column is true.
  std::optional<int> last_column{};
  std::vector<Step> body{};
};

struct Program {
  std::vector<Step> steps;
  std::vector<std::string> columns;
  std::vector<std::string> parameters;
  // The parameters that were written into the SQL, with their JSON. Other values need other SQL.
  std::vector<std::pair<std::string, std::string>> inlined;
  bool writes = false;
  int hops = 0;  // the relationships in all patterns that it matches
};

enum class Purpose : std::uint8_t {
  // Parameters are left open, but for those of SKIP and LIMIT, which the planner must know.
  run,
  // One statement with no parameters and with named columns, which holds under any later policy.
  show,
};

// The JSON of a parameter, if it was given.
using ParameterLookup = std::function<std::optional<std::string>(const std::string& name)>;

// Throws Error.
Program compile(std::string_view query, const Graph& graph, Purpose purpose,
                const ParameterLookup& parameter);

}  // namespace ruvector::cypher
