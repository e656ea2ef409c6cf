#include "extension/executor/filtered_scan.h"
#include "extension/compatibility/pgvector_limits.h"
#include "extension/executor/custom_node.h"
#include "extension/executor/distance_expressions.h"

extern "C" {
#include <access/tableam.h>
}

namespace ruvector::executor {
namespace {

struct FilteredScanState {
  CustomScanState node;
  FilteredScanOptions options;
  IndexScanState* child;
};

FilteredScanState& state_of(CustomScanState* node) {
  return *reinterpret_cast<FilteredScanState*>(node);
}

// PostgreSQL has compiled the node's expressions for a virtual slot, which has no system columns
// such as xmin. They are compiled again for the child's slot, which the node shares.
void begin(CustomScanState* node, EState* estate, int flags) {
  FilteredScanState& state = state_of(node);
  PlanState* self = &node->ss.ps;
  state.child = castNode(IndexScanState, begin_child(node, estate, flags));
  if ((flags & EXEC_FLAG_EXPLAIN_ONLY) != 0) {
    return;
  }
  state.child->ss.ps.ps_ProjInfo = nullptr;
  node->ss.ss_ScanTupleSlot = state.child->ss.ss_ScanTupleSlot;
  self->scanops = table_slot_callbacks(node->ss.ss_currentRelation);
  self->subPlan = NIL;

  scan::ScanPlan& plan = scan::attach_plan(state.child, &node->ss);
  plan.is_exact = state.options.exact;
  List* conditions = self->plan->qual;
  List* targets = self->plan->targetlist;
  // The recheck of a concurrently updated row is given that row, and does not ask the index.
  if (estate->es_epq_active == nullptr) {
    const int leading = state.options.conditions_without_effects;
    plan.max_distance = distance_bound(list_truncate(list_copy(conditions), leading), plan);
    conditions = with_index_distance(conditions, plan);
    targets = with_index_distance(targets, plan);
    if (!compatibility::pgvector_limits()) {
      plan.conditions = ExecInitQual(list_truncate(list_copy(conditions), leading), self);
      conditions = list_copy_tail(conditions, leading);
    }
  }
  self->qual = ExecInitQual(conditions, self);
  // The result is a virtual tuple even where the targets are the table's own columns.
  if (self->ps_ResultTupleSlot == nullptr) {
    ExecInitResultSlot(self, &TTSOpsVirtual);
  }
  project_with(targets, plan);
}

// Not ExecScan(), since the child already stands in for a recheck's row.
TupleTableSlot* next_row(CustomScanState* node) {
  PlanState* self = &node->ss.ps;
  ExprContext* context = self->ps_ExprContext;
  for (;;) {
    TupleTableSlot* row = ExecProcNode(&state_of(node).child->ss.ps);
    ResetExprContext(context);
    if (TupIsNull(row)) {
      return ExecClearTuple(self->ps_ResultTupleSlot);
    }
    context->ecxt_scantuple = row;
    if (ExecQual(self->qual, context)) {
      return ExecProject(self->ps_ProjInfo);
    }
    InstrCountFiltered1(self, 1);
  }
}

void rescan(CustomScanState* node) {
  ExecClearTuple(node->ss.ss_ScanTupleSlot);
  rescan_child(node);
}

void end(CustomScanState* node) {
  ExecEndNode(&state_of(node).child->ss.ps);
}

constexpr CustomExecMethods kMethods = [] {
  CustomExecMethods methods{};
  methods.CustomName = "RuVector Filter";
  methods.BeginCustomScan = begin;
  methods.ExecCustomScan = next_row;
  methods.EndCustomScan = end;
  methods.ReScanCustomScan = rescan;
  return methods;
}();

Node* create_state(CustomScan* plan) {
  auto* state = make_state<FilteredScanState>(kMethods);
  state->options = {linitial_int(plan->custom_private), lsecond_int(plan->custom_private) != 0};
  return reinterpret_cast<Node*>(state);
}

}  // namespace

const CustomScanMethods kFilteredScan{kMethods.CustomName, create_state};

List* to_list(const FilteredScanOptions& options) {
  return lappend_int(lappend_int(NIL, options.conditions_without_effects), options.exact ? 1 : 0);
}

bool is_filtered_scan(const PlanState* node) {
  return has_methods(node, kMethods);
}

}  // namespace ruvector::executor
