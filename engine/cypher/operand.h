// A compiled expression: its SQL, and what is known of its value.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/cypher/sql_text.h"
#include "engine/cypher/value.h"

namespace ruvector::cypher {

// A value of any type may also be null.
struct Shape {
  Type type = Type::any;
  Type element = Type::any;   // of a list
  bool has_entities = false;  // it may be, or hold, a node, a relationship or a path

  static Shape of(Type type);
  static Shape list_of(const Shape& element);
  Shape of_elements() const;
  // Of a value that is one or the other.
  Shape either(const Shape& other) const;

  bool is_entity() const { return type == Type::node || type == Type::relationship; }
  bool may_be(const std::vector<Type>& types) const;
};

// The SQL type. A node or a relationship is always its id.
enum class Form : std::uint8_t { json, boolean, bigint, float8, text, id, vector };

// The table row of a node or a relationship. It is joined to its block when a column is first read.
struct Row {
  std::shared_ptr<Block> block;
  std::string alias{};
  std::string vector_alias{};
  // The SQL of its external id, if a condition has made that the same for all rows.
  std::string fixed_external_id{};
  // Of a relationship, when the search may as well start from its properties.
  bool may_start_search = false;
  // Of a node: it is to be read through the index, however many such rows the planner expects.
  bool is_looked_up = false;
};

// For a value that only rises, or only falls, with the distance of `_vector` from a fixed vector.
struct Nearness {
  std::string vector;
  std::string distance;
  bool rises = true;
};

struct Operand {
  std::string sql;
  Form form = Form::json;
  Shape shape{};
  bool is_fixed = false;  // the same for all rows
  std::shared_ptr<const Value> constant{};
  std::shared_ptr<Row> row{};
  std::optional<Nearness> nearness{};
  bool is_of_vector = false;  // it is null for a node with no vector, which then sorts last
  std::string length{};       // of a path or its relationships, where that is cheaper than counting
  std::string type{};         // of a relationship that may have been deleted
};

using Variables = std::map<std::string, Operand>;

Operand constant(Value value);
Operand boolean(std::string sql);
// `json` is the SQL of a jsonb.
Operand from_json(const std::string& json, const Shape& shape);

std::string as_json(const Operand& operand);
std::string as_boolean(const Operand& operand);
// These are NULL for a value of another type.
std::string if_string(const Operand& operand);
std::string if_integer(const Operand& operand);
// This fails for one, when the query runs.
Operand as_entity(const Operand& operand, Type type);

// A call of one of operations.h, on the SQL of jsonb values.
std::string applied(std::string_view operation, const std::vector<std::string>& arguments);
Operand apply(std::string_view operation, const std::vector<Operand>& arguments,
              const Shape& result);

Operand make_list(const std::vector<Operand>& elements);
Operand make_map(const std::vector<std::pair<std::string, Operand>>& entries);
Operand relationships_of(const std::string& ids);
Operand path_of(const std::string& node_ids, const std::string& relationship_ids);

// The select list of a subquery or a statement, and the block that reads its columns.
class Selection {
 public:
  explicit Selection(std::string name);

  // These return the column, as the next block sees it.
  std::string add(const std::string& sql);
  Operand add(const Operand& operand);
  Variables add(const Variables& variables);

  std::string columns() const;
  int size() const { return static_cast<int>(columns_.size()); }

  const std::string alias;
  const std::shared_ptr<Block> next = std::make_shared<Block>();

 private:
  std::vector<std::string> columns_;
};

}  // namespace ruvector::cypher
