#include "extension/planner/distance_expressions.h"

extern "C" {
#include <catalog/pg_type.h>
#include <executor/executor.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <utils/fmgroids.h>
}

namespace ruvector::planner {
namespace {

Node* distance_of(const IndexScanState* node) {
  return static_cast<Node*>(linitial(castNode(IndexScan, node->ss.ps.plan)->indexorderbyorig));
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

// Outside a domain's constraint, which is never part of a plan's expressions, a CoerceToDomainValue
// reads the ExprContext's domainValue_datum. The scan puts each row's distance there.
Node* replace_distance(Node* expression, void* context) {
  auto& replacement = *static_cast<Replacement*>(context);
  if (expression == nullptr || !equal(expression, replacement.distance)) {
    return pg::mutate_expression(expression, replace_distance, context);
  }
  replacement.made = true;
  CoerceToDomainValue* value = makeNode(CoerceToDomainValue);
  value->typeId = FLOAT8OID;
  value->typeMod = -1;
  return reinterpret_cast<Node*>(value);
}

// NIL if there is nothing to replace, or if compiling the list again would start a subplan twice.
List* with_index_distance(List* expressions, const IndexScanState* node) {
  auto* tree = reinterpret_cast<Node*>(expressions);
  if (expressions == NIL || contain_subplans(tree)) {
    return NIL;
  }
  Replacement replacement{distance_of(node), false};
  tree = replace_distance(tree, &replacement);
  return replacement.made ? castNode(List, tree) : NIL;
}

}  // namespace

ExprState* distance_bound(IndexScanState* node) {
  ListCell* cell = nullptr;
  foreach (cell, node->ss.ps.plan->qual) {
    if (Node* bound = bound_in(static_cast<Node*>(lfirst(cell)), distance_of(node))) {
      return ExecInitExpr(reinterpret_cast<Expr*>(bound), &node->ss.ps);
    }
  }
  return nullptr;
}

void use_index_distance(IndexScanState* node) {
  // With several keys the executor queues rows, so the latest distance need not be this row's.
  if (node->iss_NumOrderByKeys > 1) {
    return;
  }
  PlanState* state = &node->ss.ps;
  if (List* targets = with_index_distance(state->plan->targetlist, node)) {
    state->ps_ProjInfo =
        ExecBuildProjectionInfo(targets, state->ps_ExprContext, state->ps_ResultTupleSlot, state,
                                node->ss.ss_ScanTupleSlot->tts_tupleDescriptor);
  }
  if (List* conditions = with_index_distance(state->plan->qual, node)) {
    state->qual = ExecInitQual(conditions, state);
  }
}

}  // namespace ruvector::planner
