#include "extension/executor/distance_expressions.h"

extern "C" {
#include <catalog/pg_type.h>
#include <executor/executor.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <utils/fmgroids.h>
}

namespace ruvector::executor {
namespace {

Node* distance_of(const scan::ScanPlan& plan) {
  return static_cast<Node*>(linitial(castNode(IndexScan, plan.node->ss.ps.plan)->indexorderbyorig));
}

Node* operand(const OpExpr* expression, int position) {
  return static_cast<Node*>(list_nth(expression->args, position));
}

bool is_same_for_all_rows(Node* expression) {
  return !contain_var_clause(expression) && !contain_volatile_functions(expression) &&
         !contain_subplans(expression);
}

Node* float8_call(Oid function, List* arguments) {
  return reinterpret_cast<Node*>(
      makeFuncExpr(function, FLOAT8OID, arguments, InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
}

Node* as_float8(Node* value) {
  return exprType(value) == FLOAT4OID ? float8_call(F_FLOAT8_FLOAT4, lappend(NIL, value)) : value;
}

// For a comparison of floats, the position of the operand that is to be the lesser; else -1.
int lesser_operand(const OpExpr* comparison) {
  switch (comparison->opfuncid) {
    case F_FLOAT8LT:
    case F_FLOAT8LE:
    case F_FLOAT84LT:
    case F_FLOAT84LE:
    case F_FLOAT48LT:
    case F_FLOAT48LE:
      return 0;
    case F_FLOAT8GT:
    case F_FLOAT8GE:
    case F_FLOAT84GT:
    case F_FLOAT84GE:
    case F_FLOAT48GT:
    case F_FLOAT48GE:
      return 1;
    default:
      return -1;
  }
}

bool is_one(const Node* value) {
  const auto* constant = reinterpret_cast<const Const*>(value);
  return IsA(value, Const) && !constant->constisnull && DatumGetFloat8(constant->constvalue) == 1;
}

Node* bound_in(Node* condition, const Node* distance) {
  const int position = IsA(condition, OpExpr) ? lesser_operand(castNode(OpExpr, condition)) : -1;
  if (position < 0) {
    return nullptr;
  }
  Node* lesser = operand(castNode(OpExpr, condition), position);
  Node* greater = operand(castNode(OpExpr, condition), 1 - position);
  if (equal(lesser, distance) && is_same_for_all_rows(greater)) {
    return as_float8(greater);
  }
  const OpExpr* difference = IsA(greater, OpExpr) ? castNode(OpExpr, greater) : nullptr;
  if (difference != nullptr && difference->opfuncid == F_FLOAT8MI &&
      is_one(operand(difference, 0)) && equal(operand(difference, 1), distance) &&
      is_same_for_all_rows(lesser)) {
    return float8_call(F_FLOAT8MI,
                       lappend(lappend(NIL, operand(difference, 0)), as_float8(lesser)));
  }
  return nullptr;
}

struct Replacement {
  const Node* distance;
  bool made;
};

Node* replace_distance(Node* expression, void* context) {
  auto& replacement = *static_cast<Replacement*>(context);
  if (expression == nullptr || !equal(expression, replacement.distance)) {
    return expression_tree_mutator(expression, pg::tree_callback(replace_distance), context);
  }
  replacement.made = true;
  CoerceToDomainValue* value = makeNode(CoerceToDomainValue);
  value->typeId = FLOAT8OID;
  value->typeMod = -1;
  return reinterpret_cast<Node*>(value);
}

}  // namespace

ExprState* distance_bound(List* conditions, const scan::ScanPlan& plan) {
  ListCell* cell = nullptr;
  foreach (cell, conditions) {
    if (Node* bound = bound_in(static_cast<Node*>(lfirst(cell)), distance_of(plan))) {
      return ExecInitExpr(reinterpret_cast<Expr*>(bound), &plan.owner->ps);
    }
  }
  return nullptr;
}

List* with_index_distance(List* expressions, const scan::ScanPlan& plan) {
  Replacement replacement{distance_of(plan), false};
  Node* replaced = replace_distance(reinterpret_cast<Node*>(expressions), &replacement);
  return replacement.made ? castNode(List, replaced) : expressions;
}

void project_with(List* targets, const scan::ScanPlan& plan) {
  PlanState* state = &plan.owner->ps;
  state->ps_ProjInfo =
      ExecBuildProjectionInfo(targets, state->ps_ExprContext, state->ps_ResultTupleSlot, state,
                              plan.owner->ss_ScanTupleSlot->tts_tupleDescriptor);
}

}  // namespace ruvector::executor
