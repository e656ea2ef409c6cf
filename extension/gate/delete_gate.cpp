#include "extension/gate/delete_gate.h"
#include "extension/gate/gate.h"

extern "C" {
#include <executor/executor.h>
}

namespace ruvector::gate {
namespace {

ExecutorStart_hook_type next_start_hook = nullptr;

bool may_delete(const ModifyTable* plan) {
  // Each table of a MERGE has the same actions.
  List* actions = plan->mergeActionLists != NIL ? linitial_node(List, plan->mergeActionLists) : NIL;
  ListCell* cell = nullptr;
  foreach (cell, actions) {
    if (lfirst_node(MergeAction, cell)->commandType == CMD_DELETE) {
      return true;
    }
  }
  return plan->operation == CMD_DELETE;
}

void pass_if_deleting(PlanState* node) {
  // A subplan that the planner has discarded has no state.
  if (node == nullptr || !IsA(node, ModifyTableState) ||
      !may_delete(castNode(ModifyTable, node->plan))) {
    return;
  }
  const auto* modify = castNode(ModifyTableState, node);
  for (int i = 0; i < modify->mt_nrels; ++i) {
    const Oid table = RelationGetRelid(modify->resultRelInfo[i].ri_RelationDesc);
    pg::entry([&] { pass_gate(table, Operation::delete_rows, kUsualRequest); });
  }
}

void start_plan(QueryDesc* query, int flags) {
  (next_start_hook != nullptr ? next_start_hook : standard_ExecutorStart)(query, flags);
  if ((flags & EXEC_FLAG_EXPLAIN_ONLY) != 0) {
    return;
  }
  pass_if_deleting(query->planstate);
  // Any other statement that modifies is a CTE, and so the top of a subplan.
  ListCell* cell = nullptr;
  foreach (cell, query->estate->es_subplanstates) {
    pass_if_deleting(static_cast<PlanState*>(lfirst(cell)));
  }
}

}  // namespace

void install_delete_gate() {
  next_start_hook = ExecutorStart_hook;
  ExecutorStart_hook = start_plan;
}

}  // namespace ruvector::gate
