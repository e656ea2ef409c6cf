#include <cstring>

#include "extension/boundary/relabelling.h"
#include "extension/scan/distance_forms.h"

extern "C" {
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <utils/builtins.h>
#include <utils/fmgroids.h>
#include <utils/lsyscache.h>
}

namespace ruvector::scan {
namespace {

// An operator and its function are the same call.
struct Call {
  Oid function;
  List* arguments;

  Node* argument(int position) const { return static_cast<Node*>(list_nth(arguments, position)); }
};

Call call_of(Node* expression) {
  if (IsA(expression, OpExpr)) {
    auto* call = castNode(OpExpr, expression);
    set_opfuncid(call);
    return {call->opfuncid, call->args};
  }
  if (IsA(expression, FuncExpr)) {
    return {castNode(FuncExpr, expression)->funcid, castNode(FuncExpr, expression)->args};
  }
  return {InvalidOid, NIL};
}

// Every distance between vectors is symmetric. One of keywords may have a tenant after its query.
Node* argument_beside(const Call& call, Node* vector) {
  for (int side = 0; side < 2 && list_length(call.arguments) >= 2; ++side) {
    if (equal(pg::without_relabelling(call.argument(side)), pg::without_relabelling(vector))) {
      return call.argument(1 - side);
    }
  }
  return nullptr;
}

// inner_product() is the one function whose operator gives its negative.
bool is_negative_of(Oid function, Oid distance) {
  const auto is_named = [](Oid named, const char* name) {
    return std::strstr(get_func_name(named), name) != nullptr;
  };
  return get_func_namespace(function) == get_func_namespace(distance) &&
         std::strcmp(get_func_name(function), "inner_product") == 0 &&
         is_named(distance, "_negative_inner_product");
}

// `operand` is the position of the argument that is the same for all rows.
std::optional<Operation> binary_operation(Oid function, int operand) {
  switch (function) {
    case F_FLOAT8PL:
    case F_FLOAT84PL:
    case F_FLOAT48PL:
    case F_FLOAT4PL:
    case F_NUMERIC_ADD:
      return Operation::add;
    case F_FLOAT8MI:
    case F_FLOAT84MI:
    case F_FLOAT48MI:
    case F_FLOAT4MI:
    case F_NUMERIC_SUB:
      return operand == 1 ? Operation::subtract : Operation::subtract_from;
    case F_FLOAT8MUL:
    case F_FLOAT84MUL:
    case F_FLOAT48MUL:
    case F_FLOAT4MUL:
    case F_NUMERIC_MUL:
      return Operation::multiply;
    case F_FLOAT8DIV:
    case F_FLOAT84DIV:
    case F_FLOAT48DIV:
    case F_FLOAT4DIV:
    case F_NUMERIC_DIV:
      return operand == 1 ? Operation::divide : Operation::divide_into;
    case F_DPOW:
    case F_POW_FLOAT8_FLOAT8:
    case F_POWER_FLOAT8_FLOAT8:
      return operand == 1 ? std::optional(Operation::power) : std::nullopt;
    case F_ROUND_NUMERIC_INT4:
      return operand == 1 ? std::optional(Operation::round) : std::nullopt;
    default:
      return std::nullopt;
  }
}

std::optional<Operation> unary_operation(Oid function) {
  switch (function) {
    case F_FLOAT8UM:
    case F_FLOAT4UM:
    case F_NUMERIC_UMINUS:
      return Operation::negate;
    case F_DSQRT:
    case F_SQRT_FLOAT8:
      return Operation::square_root;
    case F_EXP_FLOAT8:
      return Operation::exponential;
    case F_LN_FLOAT8:
      return Operation::logarithm;
    case F_LOG_FLOAT8:
    case F_LOG10_FLOAT8:
      return Operation::common_logarithm;
    case F_ROUND_FLOAT8:
    case F_ROUND_NUMERIC:
      return Operation::round;
    case F_NUMERIC_FLOAT8:
    case F_FLOAT8_NUMERIC:
    case F_FLOAT4_FLOAT8:
    case F_FLOAT8_FLOAT4:
      return Operation::change_precision;
    default:
      return std::nullopt;
  }
}

bool find_distance(Node* expression, void* distance) {
  return expression != nullptr &&
         (query_of(expression, *static_cast<IndexDistance*>(distance)) != nullptr ||
          expression_tree_walker(expression, pg::tree_callback(find_distance), distance));
}

}  // namespace

double float_value(Datum value, Oid type) {
  switch (type) {
    case FLOAT4OID:
      return DatumGetFloat4(value);
    case INT4OID:
      return DatumGetInt32(value);
    case NUMERICOID:
      return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
    default:
      return DatumGetFloat8(value);
  }
}

IndexDistance distance_of(const OpExpr* order_by) {
  return {static_cast<Node*>(linitial(order_by->args)),
          OidIsValid(order_by->opfuncid) ? order_by->opfuncid : get_opcode(order_by->opno)};
}

Node* query_of(Node* expression, const IndexDistance& distance) {
  const Call call = call_of(expression);
  return call.function == distance.function ? argument_beside(call, distance.vector) : nullptr;
}

bool mentions(Node* expression, const IndexDistance& distance) {
  IndexDistance wanted = distance;
  return find_distance(expression, &wanted);
}

bool is_same_for_all_rows(Node* expression) {
  return !contain_var_clause(expression) && !contain_volatile_functions(expression) &&
         !contain_subplans(expression) && !expression_returns_set(expression);
}

std::optional<DistanceForm> form_of(Node* expression, const IndexDistance& distance) {
  DistanceForm form{};
  while (form.step_count < DistanceForm::kMostSteps) {
    const Call call = call_of(expression);
    if (Node* query = argument_beside(call, distance.vector)) {
      if (call.function != distance.function) {
        if (!is_negative_of(call.function, distance.function)) {
          return std::nullopt;
        }
        form.all_steps.at(form.step_count++) = {Operation::negate, nullptr, false};
      }
      form.query = query;
      return is_same_for_all_rows(query) ? std::optional(form) : std::nullopt;
    }

    const bool is_coarse = exprType(expression) != FLOAT8OID;
    std::optional<Operation> operation;
    Node* operand = nullptr;
    if (list_length(call.arguments) == 1) {
      operation = unary_operation(call.function);
      expression = call.argument(0);
    } else if (list_length(call.arguments) == 2) {
      const int position = contain_var_clause(call.argument(0)) ? 1 : 0;
      operation = binary_operation(call.function, position);
      operand = call.argument(position);
      expression = call.argument(1 - position);
    }
    if (!operation || !is_same_for_all_rows(operand)) {
      return std::nullopt;
    }
    form.all_steps.at(form.step_count++) = {*operation, operand, is_coarse};
  }
  return std::nullopt;
}

}  // namespace ruvector::scan
