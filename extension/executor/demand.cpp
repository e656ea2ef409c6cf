#include "extension/executor/demand.h"
#include "extension/executor/distance_expressions.h"
#include "extension/executor/filtered_scan.h"
#include "extension/executor/full_count.h"
#include "extension/executor/windows.h"
#include "extension/index/method.h"
#include "extension/scan/distance_bounds.h"

extern "C" {
#include <executor/executor.h>
#include <optimizer/clauses.h>
#include <tcop/pquery.h>
}

namespace ruvector::executor {
namespace {

using scan::Demand;

ExecutorStart_hook_type next_start_hook = nullptr;
ExecutorRun_hook_type next_run_hook = nullptr;

// For an Index Scan that has its conditions and targets itself. A list with a subplan is left as it
// is, since compiling it again would start the subplan twice.
scan::ScanPlan& prepare_plain_scan(IndexScanState* node) {
  scan::ScanPlan& plan = scan::attach_plan(node, &node->ss);
  PlanState* state = &node->ss.ps;
  plan.bounds = scan::compile_bounds(state->plan->qual, plan.order_by(), state);
  const auto changed = [&](List* expressions) {
    List* result = contain_subplans(reinterpret_cast<Node*>(expressions))
                       ? expressions
                       : with_index_distance(expressions, plan);
    return result != expressions ? result : NIL;
  };
  if (List* targets = changed(state->plan->targetlist)) {
    project_with(targets, plan);
  }
  if (List* conditions = changed(state->plan->qual)) {
    state->qual = ExecInitQual(conditions, state);
  }
  return plan;
}

void tell(IndexScanState* node, const Demand& demand) {
  if (index::find_method(node->iss_RelationDesc) != nullptr && node->iss_NumOrderByKeys > 0) {
    scan::ScanPlan* plan = scan::plan_of(node->iss_OrderByKeys[0]);
    (plan != nullptr ? *plan : prepare_plain_scan(node)).demand = demand;
  }
}

bool streams(const WindowAggState* node) {
  ListCell* cell = nullptr;
  foreach (cell, node->funcs) {
    if (!is_streaming(static_cast<WindowFuncExprState*>(lfirst(cell))->wfunc, node->frameOptions)) {
      return false;
    }
  }
  return true;
}

// How `node` consumes the rows of the children that it streams from, given how its own are.
Demand demand_below(PlanState* node, Demand demand) {
  switch (nodeTag(node)) {
    case T_LimitState: {
      const auto* plan = castNode(Limit, node->plan);
      return plan->limitCount == nullptr
                 ? demand
                 : Demand{.limit = castNode(LimitState, node),
                          .cursor = demand.cursor,
                          .reads_one_more = plan->limitOption == LIMIT_OPTION_WITH_TIES};
    }
    case T_AppendState:
    case T_MergeAppendState:
    case T_SubqueryScanState:
    case T_ResultState:
      return demand;
    case T_MaterialState:
      // It would give the same rows again after a new start.
      demand.attempt = nullptr;
      return demand;
    case T_WindowAggState:
      return streams(castNode(WindowAggState, node)) ? demand : Demand{};
    case T_IncrementalSortState:
      demand.reads_one_more = true;
      return demand;
    case T_LockRowsState:
    case T_NestLoopState:
    case T_ProjectSetState:
    case T_UniqueState:
      demand.drops_rows = true;
      return demand;
    default:
      return is_filtered_scan(node) ? demand
             : is_full_count(node)  ? pass_demand(castNode(CustomScanState, node), demand)
                                    : Demand{};
  }
}

struct Descent {
  PlanState* parent;
  Demand demand;
};

void visit(PlanState* node, Demand demand);

bool visit_child(PlanState* child, void* context) {
  const auto& [parent, demand] = *static_cast<Descent*>(context);
  const bool is_streamed = (demand.limit != nullptr || demand.cursor) &&
                           child != innerPlanState(parent) &&
                           !list_member_ptr(parent->state->es_subplanstates, child);
  visit(child, is_streamed ? demand : Demand{});
  return false;
}

void visit(PlanState* node, Demand demand) {
  check_stack_depth();
  demand.drops_rows = demand.drops_rows || node->qual != nullptr;
  if (IsA(node, IndexScanState)) {
    tell(castNode(IndexScanState, node), demand);
  }
  Descent descent{node, demand_below(node, demand)};
  planstate_tree_walker(node, pg::tree_callback(visit_child), &descent);
}

// Expressions are compiled here, with the rights of the role that starts the plan. Another role may
// fetch from it.
void start_plan(QueryDesc* query, int flags) {
  (next_start_hook != nullptr ? next_start_hook : standard_ExecutorStart)(query, flags);
  if ((flags & EXEC_FLAG_EXPLAIN_ONLY) == 0) {
    MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);
    visit(query->planstate, {});
    MemoryContextSwitchTo(caller);
  }
}

// The arguments after `count` differ between PostgreSQL's versions.
template <typename... Rest>
void run_plan(QueryDesc* query, ScanDirection direction, uint64 count, Rest... rest) {
  if (!query->already_executed && count != 0 && ActivePortal != nullptr &&
      ActivePortal->queryDesc == query &&
      (ActivePortal->cursorOptions & CURSOR_OPT_FAST_PLAN) != 0) {
    visit(query->planstate, {.cursor = true});
  }
  (next_run_hook != nullptr ? next_run_hook : standard_ExecutorRun)(query, direction, count,
                                                                    rest...);
}

}  // namespace

void install_hooks() {
  RegisterCustomScanMethods(&kFilteredScan);
  RegisterCustomScanMethods(&kFullCount);
  next_start_hook = ExecutorStart_hook;
  ExecutorStart_hook = start_plan;
  next_run_hook = ExecutorRun_hook;
  ExecutorRun_hook = run_plan;
}

}  // namespace ruvector::executor
