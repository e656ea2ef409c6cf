#include "extension/executor/filtered_scan.h"
#include "extension/compatibility/pgvector_limits.h"
#include "extension/executor/custom_node.h"
#include "extension/executor/distance_expressions.h"
#include "extension/index/settings.h"
#include "extension/scan/distance_bounds.h"

extern "C" {
#include <access/tableam.h>
}

namespace ruvector::executor {
namespace {

struct FilteredScanState {
  CustomScanState node;
  IndexScanState* child;
  const scan::ScanPlan* plan;  // null under EXPLAIN without ANALYZE
};

FilteredScanState& state_of(CustomScanState* node) {
  return *reinterpret_cast<FilteredScanState*>(node);
}

// PostgreSQL has compiled the node's expressions for a virtual slot, which has no system columns
// such as xmin. They are compiled again for the child's slot, which the node shares.
void begin(CustomScanState* node, EState* estate, int flags) {
  FilteredScanState& state = state_of(node);
  PlanState* self = &node->ss.ps;
  const auto* custom = castNode(CustomScan, self->plan);
  const FilteredScanOptions options = FilteredScanOptions::of(custom->custom_private);
  const Children children = begin_children(node, estate, flags);
  state.child = castNode(IndexScanState, children.first);
  if ((flags & EXEC_FLAG_EXPLAIN_ONLY) != 0) {
    return;
  }
  state.child->ss.ps.ps_ProjInfo = nullptr;
  node->ss.ss_ScanTupleSlot = state.child->ss.ss_ScanTupleSlot;
  self->scanops = table_slot_callbacks(node->ss.ss_currentRelation);
  self->subPlan = NIL;

  scan::ScanPlan& plan = scan::attach_plan(state.child, &node->ss);
  state.plan = &plan;
  plan.is_exact =
      options.is_minimum ||
      (options.is_rewritten && index::rewritten_orders() != index::RewrittenOrders::approximate);
  List* conditions = self->plan->qual;
  List* targets = self->plan->targetlist;
  // The recheck of a concurrently updated row is given that row, and does not ask the index.
  if (estate->es_epq_active == nullptr) {
    const int leading = options.conditions_without_effects;
    plan.bounds =
        scan::compile_bounds(list_truncate(list_copy(conditions), leading), plan.order_by(), self);
    conditions = with_index_distance(conditions, plan);
    targets = with_index_distance(targets, plan);
    if (!compatibility::pgvector_limits()) {
      plan.conditions = ExecInitQual(list_truncate(list_copy(conditions), leading), self);
      conditions = list_copy_tail(conditions, leading);
      plan.sources = {children.second, static_cast<double>(options.bitmap_rows),
                      ExecInitQual(static_cast<List*>(linitial(custom->custom_exprs)), self),
                      ExecInitQual(static_cast<List*>(lsecond(custom->custom_exprs)), self)};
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
  rescan_children(node);
}

const char* way_of(const scan::ScanReport& report) {
  if (report.heap_passes > 0) {
    return report.bitmaps > 0 ? "matches first, by bitmap and heap" : "matches first, by heap";
  }
  return report.bitmaps > 0 ? "matches first, by bitmap" : "nearest first";
}

// Over several loops it shows the furthest way that any took. A parallel worker's are not known.
void explain(CustomScanState* node, List* /*ancestors*/, ExplainState* output) {
  const scan::ScanPlan* plan = state_of(node).plan;
  if (output->analyze && plan != nullptr && plan->report.searches > 0) {
    const scan::ScanReport& report = plan->report;
    ExplainPropertyText("Way", way_of(report), output);
    ExplainPropertyUInteger("Rows Tested", nullptr, report.rows_tested / report.searches, output);
    ExplainPropertyBool("Exact", report.approximate_searches == 0, output);
  }
}

constexpr CustomExecMethods kMethods = [] {
  CustomExecMethods methods{};
  methods.CustomName = "RuVector Filter";
  methods.BeginCustomScan = begin;
  methods.ExecCustomScan = next_row;
  methods.EndCustomScan = end_children;
  methods.ReScanCustomScan = rescan;
  methods.ExplainCustomScan = explain;
  return methods;
}();

Node* create_state(CustomScan* /*plan*/) {
  return reinterpret_cast<Node*>(make_state<FilteredScanState>(kMethods));
}

}  // namespace

const CustomScanMethods kFilteredScan{kMethods.CustomName, create_state};

FilteredScanOptions FilteredScanOptions::of(const List* list) {
  return {linitial_int(list) != 0, lsecond_int(list) != 0, lthird_int(list), lfourth_int(list)};
}

List* FilteredScanOptions::to_list() const {
  List* list = NIL;
  for (const int value :
       {int{is_minimum}, int{is_rewritten}, bitmap_rows, conditions_without_effects}) {
    list = lappend_int(list, value);
  }
  return list;
}

bool is_filtered_scan(const PlanState* node) {
  return has_methods(node, kMethods);
}

}  // namespace ruvector::executor
