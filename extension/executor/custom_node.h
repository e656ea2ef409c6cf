// What our custom scans have in common.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <executor/executor.h>
#include <nodes/extensible.h>
#if PG_VERSION_NUM >= 180000
#include <commands/explain_format.h>
#include <commands/explain_state.h>
#endif
}

namespace ruvector::executor {

// The first child is the one that the node reads from. It may have a second, for another way to its
// rows, which it starts over itself before each use.
struct Children {
  PlanState* first;
  PlanState* second;
};

inline Children begin_children(CustomScanState* node, EState* estate, int flags) {
  ListCell* cell = nullptr;
  foreach (cell, castNode(CustomScan, node->ss.ps.plan)->custom_plans) {
    node->custom_ps =
        lappend(node->custom_ps, ExecInitNode(static_cast<Plan*>(lfirst(cell)), estate, flags));
  }
  return {static_cast<PlanState*>(linitial(node->custom_ps)),
          static_cast<PlanState*>(list_length(node->custom_ps) > 1 ? lsecond(node->custom_ps)
                                                                   : nullptr)};
}

// PostgreSQL does not tell a custom scan's children of changed parameters. A child that has some
// starts over by itself at its next row.
inline void rescan_children(CustomScanState* node) {
  ListCell* cell = nullptr;
  foreach (cell, node->custom_ps) {
    if (node->ss.ps.chgParam != nullptr) {
      UpdateChangedParamSet(static_cast<PlanState*>(lfirst(cell)), node->ss.ps.chgParam);
    }
  }
  if (auto* first = static_cast<PlanState*>(linitial(node->custom_ps));
      first->chgParam == nullptr) {
    ExecReScan(first);
  }
}

inline void end_children(CustomScanState* node) {
  ListCell* cell = nullptr;
  foreach (cell, node->custom_ps) {
    ExecEndNode(static_cast<PlanState*>(lfirst(cell)));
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
