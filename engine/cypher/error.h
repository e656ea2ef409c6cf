// Why a Cypher query fails, in the terms of the openCypher TCK, and the limits that it can exceed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

namespace ruvector::cypher {

// These bound the time, memory and stack that a query takes before it first reads a row.
constexpr std::size_t kLongestQuery = std::size_t{1} << 20;  // bytes
constexpr std::size_t kLongestSql = std::size_t{8} << 20;    // bytes, of all its statements
constexpr int kDeepestNesting = 200;                         // of a query, and of a value
constexpr int kMostTables = 500;                             // and subqueries, in one statement
constexpr std::size_t kMostColumns = 1000;                   // or variables that are still needed

// Of a value that an operator or a function reads or makes. Each element takes 40 bytes meanwhile.
constexpr std::size_t kMostElements = 5'000'000;
constexpr std::size_t kLongestString = (std::size_t{1} << 28) - 1;  // as in jsonb

enum class ErrorClass : std::uint8_t {
  syntax,
  semantic,
  parameter_missing,
  type,
  argument,
  arithmetic,
  entity_not_found,
  constraint,
  unsupported,
  limit,
};

struct Error : std::runtime_error {
  Error(ErrorClass kind, const char* cause_name, const std::string& message,
        std::optional<std::size_t> at = {}, std::string hint_text = {})
      : std::runtime_error(message),
        error_class(kind),
        cause(cause_name),
        offset(at),
        hint(std::move(hint_text)) {}

  ErrorClass error_class;
  const char* cause;                  // such as "UndefinedVariable"
  std::optional<std::size_t> offset;  // in the query, in bytes
  std::string hint;
};

inline Error limit_error(const std::string& subject, std::size_t limit, const char* unit) {
  return {ErrorClass::limit, "LimitExceeded",
          subject + " cannot have more than " + std::to_string(limit) + " " + unit};
}

inline Error deleted_error() {
  return {ErrorClass::entity_not_found,
          "DeletedEntityAccess",
          "cannot read a node or a relationship that has been deleted or that a policy hides",
          {},
          "Take what you need before a DELETE, as in WITH n, properties(n) AS old."};
}

}  // namespace ruvector::cypher
