// Cypher's values, and how they compare.
//
// In SQL a value is jsonb, and that form is stored, so it never changes:
//  - An integer is a number with no decimal point that fits 64 bits. Any other number is a float.
//  - A float that JSON lacks is {"$float": "NaN"}, "Infinity" or "-Infinity".
//  - A node is {"$node": id}, a relationship {"$relationship": id}, and a path {"$path": [ids]}.
//    These hold no properties, so they cannot go stale. They last only as long as a query.
//  - Null is SQL's NULL, and JSON's null inside a list or a map.
// jsonb's own equality is then Cypher's equivalence, by which rows are grouped.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace ruvector::cypher {

// The first ten are the kinds of a value, in the order in which they sort. The compiler adds two.
enum class Type : std::uint8_t {
  map,
  node,
  relationship,
  list,
  path,
  string,
  boolean,
  integer,
  real,
  null,
  vector,
  any,
};

// With its article, for messages.
std::string name_of(Type type);

struct Value;
using List = std::vector<Value>;
using Map = std::vector<std::pair<std::string, Value>>;  // in order of key, with none twice

struct Node {
  std::int64_t id;
};
struct Relationship {
  std::int64_t id;
};
struct Path {
  std::vector<std::int64_t> ids;  // a node, and then a relationship and a node for each step
};

struct Value {
  Value() : data(std::monostate{}) {}
  Value(Map value);
  Value(Node value) : data(value) {}
  Value(Relationship value) : data(value) {}
  Value(List value);
  Value(Path value) : data(std::move(value)) {}
  Value(std::string value) : data(std::move(value)) {}
  Value(const char*) = delete;
  Value(bool value) : data(value) {}
  Value(std::optional<bool> value) : Value(value ? Value(*value) : Value()) {}
  Value(std::int64_t value) : data(value) {}
  Value(double value) : data(value) {}
  // Out of line, since each use would otherwise compile the variant's visitors again.
  Value(const Value& other);
  Value(Value&& other) noexcept;
  Value& operator=(const Value& other);
  Value& operator=(Value&& other) noexcept;
  ~Value();

  Type type() const { return static_cast<Type>(data.index()); }
  bool is_null() const { return type() == Type::null; }
  bool is_number() const { return type() == Type::integer || type() == Type::real; }

  // Each throws a type error for a value of another type. An integer is taken as a real.
  const Map& map() const;
  std::int64_t node() const;
  std::int64_t relationship() const;
  const List& list() const;
  const Path& path() const;
  const std::string& string() const;
  bool boolean() const;
  std::int64_t integer() const;
  double real() const;

  std::variant<Map, Node, Relationship, List, Path, std::string, bool, std::int64_t, double,
               std::monostate>
      data;
};

// Of entries with the same key, the last counts.
Map make_map(Map entries);

// What a JSON object stands for, and the object that stands for a value, if one does.
Value from_object(Map entries);
std::optional<Map> as_tagged_object(const Value& value);

// `text` is a JSON number.
Value from_number(std::string_view text);
// A finite float, with a decimal point and no exponent.
std::string decimal_text(double value);

std::string to_json(const Value& value);

// The operator =. It is null where nulls leave the answer open.
std::optional<bool> equals(const Value& a, const Value& b);

// For <, <=, > and >=. `unordered` is for NaN, which makes all four false.
enum class Comparison : std::uint8_t { less, equal, greater, unordered, unknown };
Comparison compare(const Value& a, const Value& b);

// Bytes that sort as ORDER BY does, and are the same for equivalent values.
std::string sort_key(const Value& value);

}  // namespace ruvector::cypher
