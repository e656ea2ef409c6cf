#include "extension/planner/plan_hooks.h"
#include "extension/index/handler.h"
#include "extension/integrity/gate.h"
#include "extension/planner/distance_expressions.h"
#include "extension/planner/full_count.h"
#include "extension/scan/scan_plan.h"

extern "C" {
#include <access/relscan.h>
#include <executor/executor.h>
#include <nodes/nodeFuncs.h>
#include <tcop/pquery.h>
}

namespace ruvector::planner {
namespace {

ExecutorRun_hook_type next_run_hook = nullptr;

// How a node's rows will be consumed. With nothing set, to the last.
struct Demand {
  LimitState* limit = nullptr;
  bool cursor = false;
  bool filtered = false;
  bool may_run_ahead = false;  // the node's rows go straight to a client that takes them all
  List** scans = nullptr;      // collects the ScanPlans that feed `limit`
};

void visit(PlanState* node, Demand demand);

void prepare_scan(IndexScanState* node, const Demand& demand) {
  // EXPLAIN without ANALYZE opens no index. A subplan can be reached twice.
  if (node->iss_RelationDesc == nullptr || !index::is_vector_index(node->iss_RelationDesc) ||
      node->iss_NumOrderByKeys == 0 || scan::plan_of(node->iss_OrderByKeys[0]) != nullptr) {
    return;
  }
  auto* plan = static_cast<scan::ScanPlan*>(palloc0(sizeof(scan::ScanPlan)));
  plan->node = node;
  plan->limit = demand.limit;
  plan->cursor = demand.cursor;
  plan->filtered = demand.filtered;
  plan->max_distance = distance_bound(node);
  use_index_distance(node);
  node->iss_OrderByKeys[0].sk_func.fn_extra = plan;
  // A rescan before the first row would have copied the key already.
  if (node->iss_ScanDesc != nullptr) {
    node->iss_ScanDesc->orderByData[0].sk_func.fn_extra = plan;
  }
  if (demand.scans != nullptr) {
    *demand.scans = lappend(*demand.scans, plan);
  }
}

// Whether `parent` takes rows from `child` only as its own are asked for.
bool passes_demand(const PlanState* parent, PlanState* child) {
  if (list_member_ptr(parent->state->es_subplanstates, child)) {
    return false;
  }
  switch (nodeTag(parent)) {
    case T_AppendState:
    case T_MergeAppendState:
    case T_SubqueryScanState:
      return true;
    case T_LimitState:
    case T_ResultState:
    case T_ProjectSetState:
    case T_LockRowsState:
    case T_MaterialState:
    case T_IncrementalSortState:
    case T_UniqueState:
    case T_WindowAggState:
    case T_NestLoopState:
    case T_GatherMergeState:
      return child == outerPlanState(parent);
    default:
      return false;
  }
}

struct Descent {
  PlanState* parent;
  Demand demand;
};

bool visit_child(PlanState* child, void* context) {
  const Descent& descent = *static_cast<Descent*>(context);
  visit(child, passes_demand(descent.parent, child) ? descent.demand : Demand{});
  return false;
}

void visit(PlanState* node, Demand demand) {
  demand.filtered = demand.filtered || node->qual != nullptr || IsA(node, NestLoopState);
  if (IsA(node, IndexScanState)) {
    prepare_scan(castNode(IndexScanState, node), demand);
  }

  List* scans = NIL;
  Descent descent{node, demand};
  descent.demand.may_run_ahead = false;
  if (IsA(node, LimitState) && castNode(Limit, node->plan)->limitCount != nullptr) {
    descent.demand = {castNode(LimitState, node), demand.cursor, false, false, &scans};
  }
  pg::walk_plan_state(node, visit_child, &descent);
  if (scans != NIL && demand.may_run_ahead) {
    ensure_full_count(castNode(LimitState, node), scans);
  }
}

// An index hears nothing of a DELETE, so its gate is here.
void gate_deletes(const QueryDesc* query) {
  if (query->operation == CMD_DELETE) {
    ListCell* cell = nullptr;
    foreach (cell, query->estate->es_opened_result_relations) {
      pg::entry([&] {
        integrity::pass_gate(lfirst_node(ResultRelInfo, cell)->ri_RelationDesc->rd_id,
                             integrity::Operation::delete_rows, integrity::kUsualRequest);
      });
    }
  }
}

// The arguments after `count` differ between PostgreSQL's versions.
template <typename... Rest>
void run_plan(QueryDesc* query, ScanDirection direction, uint64 count, Rest... rest) {
  if (!query->already_executed) {
    gate_deletes(query);
    Demand demand;
    demand.cursor = count != 0 && ActivePortal != nullptr && ActivePortal->queryDesc == query &&
                    (ActivePortal->cursorOptions & CURSOR_OPT_FAST_PLAN) != 0;
    demand.may_run_ahead = count == 0 && ScanDirectionIsForward(direction) &&
                           query->plannedstmt->rowMarks == NIL &&
                           !query->plannedstmt->hasModifyingCTE &&
                           (query->estate->es_top_eflags & EXEC_FLAG_BACKWARD) == 0;
    MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);
    visit(query->planstate, demand);
    MemoryContextSwitchTo(caller);
  }
  (next_run_hook != nullptr ? next_run_hook : standard_ExecutorRun)(query, direction, count,
                                                                    rest...);
}

}  // namespace

void install_plan_hooks() {
  next_run_hook = ExecutorRun_hook;
  ExecutorRun_hook = run_plan;
}

}  // namespace ruvector::planner
