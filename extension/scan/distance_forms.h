// Expressions that compute something from a distance, one operation after another, such as
// `(2 - (v <=> $1)) / 2` or `1 / (1 + l2_distance(v, $1))`.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "extension/boundary/postgres.h"

extern "C" {
#include <catalog/pg_type.h>
}

namespace ruvector::scan {

// The distances from an index's rows to any vector.
struct IndexDistance {
  Node* vector;  // the indexed column or expression
  Oid function;  // of the index's operator
};

// From an ORDER BY key of an index scan, which has the indexed side on its left.
IndexDistance distance_of(const OpExpr* order_by);

// If `expression` is such a distance, by the operator or by its function, the other vector.
Node* query_of(Node* expression, const IndexDistance& distance);

bool mentions(Node* expression, const IndexDistance& distance);
bool is_same_for_all_rows(Node* expression);

// What is done to x. The operand c is a number that is the same for all rows.
enum class Operation {
  add,            // x + c
  subtract,       // x - c
  subtract_from,  // c - x
  multiply,       // x * c
  divide,         // x / c
  divide_into,    // c / x
  power,          // x ^ c
  negate,
  square_root,
  exponential,
  logarithm,
  common_logarithm,
  round,             // to c decimal places, or to none
  change_precision,  // among real, double precision and numeric
};

struct Step {
  Operation operation;
  Node* operand;   // null if the operation takes none
  bool is_coarse;  // its result is rounded to a real or a numeric
};

struct DistanceForm {
  static constexpr std::size_t kMostSteps = 8;

  // The last operation first.
  std::span<const Step> steps() const { return std::span(all_steps).first(step_count); }

  Node* query;
  std::array<Step, kMostSteps> all_steps;
  std::size_t step_count;
};

std::optional<DistanceForm> form_of(Node* expression, const IndexDistance& distance);

// Of any type that an operand can have.
double float_value(Datum value, Oid type);

}  // namespace ruvector::scan
