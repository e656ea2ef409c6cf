// What our custom scans have in common.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <executor/executor.h>
#include <nodes/extensible.h>
}

namespace ruvector::executor {

// Starts the node's only child.
inline PlanState* begin_child(CustomScanState* node, EState* estate, int flags) {
  const auto* plan = castNode(CustomScan, node->ss.ps.plan);
  PlanState* child = ExecInitNode(static_cast<Plan*>(linitial(plan->custom_plans)), estate, flags);
  node->custom_ps = lappend(NIL, child);
  return child;
}

// PostgreSQL does not tell a custom scan's children of changed parameters. A child that has some
// starts over by itself at its next row.
inline void rescan_child(CustomScanState* node) {
  auto* child = static_cast<PlanState*>(linitial(node->custom_ps));
  if (node->ss.ps.chgParam != nullptr) {
    UpdateChangedParamSet(child, node->ss.ps.chgParam);
  }
  if (child->chgParam == nullptr) {
    ExecReScan(child);
  }
}

// `State` starts with a CustomScanState.
template <typename State>
State* make_state(const CustomExecMethods& methods) {
  auto* state = static_cast<State*>(palloc0(sizeof(State)));
  NodeSetTag(state, T_CustomScanState);
  state->node.methods = &methods;
  return state;
}

inline bool has_methods(const PlanState* node, const CustomExecMethods& methods) {
  return IsA(node, CustomScanState) &&
         reinterpret_cast<const CustomScanState*>(node)->methods == &methods;
}

}  // namespace ruvector::executor
