// The operators and functions on values that compiled SQL calls, by ruvector.cypher_apply.
//
// Users keep compiled SQL in views. So an operation keeps its name and its meaning for good.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "engine/cypher/value.h"

namespace ruvector::cypher {

// Those that the call leaves out are null.
using Arguments = std::array<Value, 3>;

struct Operation {
  std::string_view name;
  int strict_arguments;  // the result is null if one of the first so many is
  Value (*compute)(const Arguments& arguments);

  // Throws Error.
  Value apply(const Arguments& arguments) const;
};

// Null if there is none of that name.
const Operation* find_operation(std::string_view name);

// A file for each.
std::span<const Operation> number_operations();
std::span<const Operation> string_operations();
std::span<const Operation> collection_operations();

// What toString gives for a number, a boolean or a string.
std::string to_text(const Value& value);

}  // namespace ruvector::cypher
