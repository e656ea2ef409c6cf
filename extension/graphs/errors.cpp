#include <array>

#include "engine/cypher/syntax.h"

#include "extension/graphs/errors.h"

namespace ruvector::graphs {

pg::Error translated(const cypher::Error& error, std::string_view query) {
  // In the order of ErrorClass.
  static constexpr std::array<std::pair<const char*, int>, 10> kClasses{{
      {"SyntaxError", ERRCODE_SYNTAX_ERROR},
      {"SemanticError", ERRCODE_NULL_VALUE_NOT_ALLOWED},
      {"ParameterMissing", ERRCODE_UNDEFINED_PARAMETER},
      {"TypeError", ERRCODE_DATATYPE_MISMATCH},
      {"ArgumentError", ERRCODE_INVALID_PARAMETER_VALUE},
      {"ArithmeticError", ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE},
      {"EntityNotFound", ERRCODE_NO_DATA_FOUND},
      {"ConstraintVerificationFailed", ERRCODE_FOREIGN_KEY_VIOLATION},
      {"Unsupported", ERRCODE_FEATURE_NOT_SUPPORTED},
      {"Limit", ERRCODE_PROGRAM_LIMIT_EXCEEDED},
  }};
  const auto [name, sqlstate] = kClasses.at(static_cast<std::size_t>(error.error_class));
  std::string message = error.what();
  if (error.offset) {
    message += " (" + cypher::describe_offset(query, *error.offset) + ")";
  }
  const bool is_division = std::string_view(error.cause) == "DivisionByZero";
  return {is_division ? ERRCODE_DIVISION_BY_ZERO : sqlstate, message,
          pg::format("%s: %s.", name, error.cause), error.hint};
}

}  // namespace ruvector::graphs
