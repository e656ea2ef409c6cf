#include "extension/executor/distance_expressions.h"
#include "extension/scan/distance_forms.h"

extern "C" {
#include <executor/executor.h>
}

namespace ruvector::executor {
namespace {

struct Replacement {
  const OpExpr* order_by;
  scan::IndexDistance distance;
  bool made;
};

Node* replace_distance(Node* expression, void* context) {
  auto& replacement = *static_cast<Replacement*>(context);
  if (expression == nullptr || !equal(scan::query_of(expression, replacement.distance),
                                      lsecond(replacement.order_by->args))) {
    return expression_tree_mutator(expression, pg::tree_callback(replace_distance), context);
  }
  replacement.made = true;
  CoerceToDomainValue* value = makeNode(CoerceToDomainValue);
  value->typeId = FLOAT8OID;
  value->typeMod = -1;
  return reinterpret_cast<Node*>(value);
}

}  // namespace

List* with_index_distance(List* expressions, const scan::ScanPlan& plan) {
  Replacement replacement{plan.order_by(), scan::distance_of(plan.order_by()), false};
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
