#include <algorithm>
#include <cmath>

#include "extension/scan/distance_bounds.h"
#include "extension/scan/distance_forms.h"

extern "C" {
#include <executor/executor.h>
#include <utils/datum.h>
#include <utils/fmgroids.h>
}

namespace ruvector::scan {
namespace {

struct Bound {
  DistanceForm form;
  std::array<ExprState*, DistanceForm::kMostSteps> operands;
  ExprState* value;
  bool is_upper;  // the form must be below the value, and else above it
  bool is_strict;
  ExprState* query;  // null if it is written as the scan's own
};

// For a comparison of numbers, the position of the operand that is to be the lesser; else -1.
int lesser_operand(const OpExpr* comparison) {
  switch (comparison->opfuncid) {
    case F_FLOAT8LT:
    case F_FLOAT8LE:
    case F_FLOAT84LT:
    case F_FLOAT84LE:
    case F_FLOAT48LT:
    case F_FLOAT48LE:
    case F_FLOAT4LT:
    case F_FLOAT4LE:
    case F_NUMERIC_LT:
    case F_NUMERIC_LE:
      return 0;
    case F_FLOAT8GT:
    case F_FLOAT8GE:
    case F_FLOAT84GT:
    case F_FLOAT84GE:
    case F_FLOAT48GT:
    case F_FLOAT48GE:
    case F_FLOAT4GT:
    case F_FLOAT4GE:
    case F_NUMERIC_GT:
    case F_NUMERIC_GE:
      return 1;
    default:
      return -1;
  }
}

bool is_strict(const OpExpr* comparison) {
  constexpr std::array<Oid, 10> kStrict{F_FLOAT8LT,   F_FLOAT84LT, F_FLOAT48LT, F_FLOAT4LT,
                                        F_NUMERIC_LT, F_FLOAT8GT,  F_FLOAT84GT, F_FLOAT48GT,
                                        F_FLOAT4GT,   F_NUMERIC_GT};
  return std::ranges::count(kStrict, comparison->opfuncid) > 0;
}

Bound* compile_bound(Node* condition, const OpExpr* order_by, PlanState* node) {
  const std::optional<Comparison> comparison = comparison_in(condition, distance_of(order_by));
  if (!comparison) {
    return nullptr;
  }
  const auto compile = [&](void* expression) {
    return ExecInitExpr(static_cast<Expr*>(expression), node);
  };
  const DistanceForm& form = comparison->form;
  auto* bound = static_cast<Bound*>(palloc(sizeof(Bound)));
  const bool is_own = equal(form.query, lsecond(order_by->args));
  *bound = {form,
            {},
            compile(comparison->value),
            comparison->is_upper,
            is_strict(castNode(OpExpr, condition)),
            is_own ? nullptr : compile(form.query)};
  for (std::size_t i = 0; i < form.step_count; ++i) {
    bound->operands.at(i) = compile(form.steps()[i].operand);
  }
  return bound;
}

// Nothing for NULL.
std::optional<double> evaluate(ExprState* expression, ExprContext* context) {
  bool is_null = false;
  const Datum value = ExecEvalExprSwitchContext(expression, context, &is_null);
  if (is_null) {
    return std::nullopt;
  }
  return float_value(value, exprType(reinterpret_cast<Node*>(expression->expr)));
}

struct Range {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;

  // To cover the rounding of whatever computed a value in it.
  Range widened(double share, double least) const {
    return {low - share * std::abs(low) - least, high + share * std::abs(high) + least};
  }
};

Range between(double a, double b) {
  return {std::min(a, b), std::max(a, b)};
}

// A range that holds every x for which the operation's result lies in `result`.
Range undo(const Step& step, double c, Range result) {
  const auto [low, high] =
      step.is_coarse ? result.widened(1e-6, 1e-15) : result.widened(1e-12, 1e-300);
  switch (step.operation) {
    case Operation::add:
      return {low - c, high - c};
    case Operation::subtract:
      return {low + c, high + c};
    case Operation::subtract_from:
      return {c - high, c - low};
    case Operation::multiply:
      return c != 0 ? between(low / c, high / c) : Range{};
    case Operation::divide:
      return c != 0 ? between(low * c, high * c) : Range{};
    case Operation::divide_into:
      return c != 0 && (low > 0 || high < 0) ? between(c / low, c / high) : Range{};
    case Operation::power:
      return {-HUGE_VAL, c > 0 ? std::pow(std::max(high, 0.0), 1 / c) : HUGE_VAL};
    case Operation::negate:
      return {-high, -low};
    case Operation::square_root:
      return {-HUGE_VAL, high * high};
    case Operation::exponential:
      return {low > 0 ? std::log(low) : -HUGE_VAL, high > 0 ? std::log(high) : HUGE_VAL};
    case Operation::logarithm:
      return {std::exp(low), std::exp(high)};
    case Operation::common_logarithm:
      return {std::pow(10, low), std::pow(10, high)};
    case Operation::round:
      return {low - std::pow(10, -c) / 2, high + std::pow(10, -c) / 2};
    case Operation::change_precision:
      return {low, high};
  }
  pg_unreachable();
}

bool keeps_zero(const Step& step) {
  return step.operation == Operation::negate || step.operation == Operation::multiply ||
         step.operation == Operation::divide || step.operation == Operation::change_precision;
}

// Every operation gives NULL for NULL, and then no row meets the bound.
double max_distance(const Bound& bound, NullableDatum query, ExprContext* context) {
  NullableDatum other = query;
  if (bound.query != nullptr) {
    other.value = ExecEvalExprSwitchContext(bound.query, context, &other.isnull);
  }
  const std::optional<double> value = evaluate(bound.value, context);
  if (other.isnull || !value) {
    return -HUGE_VAL;
  }
  if (query.isnull ||
      (bound.query != nullptr && !datum_image_eq(other.value, query.value, false, -1))) {
    return HUGE_VAL;
  }
  Range range = bound.is_upper ? Range{-HUGE_VAL, *value} : Range{*value, HUGE_VAL};
  for (std::size_t i = 0; i < bound.form.step_count; ++i) {
    const std::optional<double> c =
        bound.operands.at(i) != nullptr ? evaluate(bound.operands.at(i), context) : 0;
    if (!c) {
      return -HUGE_VAL;
    }
    if (!std::isfinite(*c) || std::isnan(range.low) || std::isnan(range.high)) {
      return HUGE_VAL;
    }
    range = undo(bound.form.steps()[i], *c, range);
  }
  const double high = range.widened(1e-12, 1e-12).high;
  if (!std::isfinite(high)) {
    return HUGE_VAL;
  }
  // Most documents are at exactly 0 from a query of keywords, so `< 0` must not let them in.
  return bound.is_strict && *value == 0 && std::ranges::all_of(bound.form.steps(), keeps_zero)
             ? -std::numeric_limits<double>::denorm_min()
             : high;
}

}  // namespace

std::optional<Comparison> comparison_in(Node* condition, const IndexDistance& distance) {
  const int lesser = IsA(condition, OpExpr) ? lesser_operand(castNode(OpExpr, condition)) : -1;
  for (int side = 0; side < 2 && lesser >= 0; ++side) {
    const List* sides = castNode(OpExpr, condition)->args;
    auto* value = static_cast<Node*>(list_nth(sides, 1 - side));
    const auto form = form_of(static_cast<Node*>(list_nth(sides, side)), distance);
    if (form && is_same_for_all_rows(value)) {
      return Comparison{*form, value, side == lesser};
    }
  }
  return std::nullopt;
}

List* compile_bounds(List* conditions, const OpExpr* order_by, PlanState* node) {
  List* bounds = NIL;
  ListCell* cell = nullptr;
  foreach (cell, conditions) {
    if (Bound* bound = compile_bound(static_cast<Node*>(lfirst(cell)), order_by, node)) {
      bounds = lappend(bounds, bound);
    }
  }
  return bounds;
}

double max_distance(List* bounds, NullableDatum query, ExprContext* context) {
  double least = HUGE_VAL;
  ListCell* cell = nullptr;
  foreach (cell, bounds) {
    least = std::min(least, max_distance(*static_cast<Bound*>(lfirst(cell)), query, context));
  }
  return least;
}

}  // namespace ruvector::scan
