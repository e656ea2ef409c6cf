#include <algorithm>
#include <array>

#include "extension/index/row_values.h"
#include "extension/scan/heap_rows.h"

extern "C" {
#include <access/htup_details.h>
#include <access/tableam.h>
#include <executor/executor.h>
}

namespace ruvector::scan {
namespace {

std::span<const AttrNumber> columns_of(Relation index) {
  return {index->rd_index->indkey.values,
          static_cast<std::size_t>(IndexRelationGetNumberOfKeyAttributes(index))};
}

// The query orders by the same expression, so its caller may run it.
ExprState* indexed_expression(Relation index, ScanPlan& plan) {
  if (plan.indexed_expression == nullptr) {
    MemoryContext before = MemoryContextSwitchTo(plan.node->ss.ps.state->es_query_cxt);
    plan.indexed_expression =
        ExecInitExpr(static_cast<Expr*>(linitial(RelationGetIndexExpressions(index))), nullptr);
    MemoryContextSwitchTo(before);
  }
  return plan.indexed_expression;
}

// False if no version of the row is visible.
bool fetch_values(IndexScanDesc scan, ScanPlan& plan, ItemPointerData tid, Datum* values,
                  bool* nulls) {
  CHECK_FOR_INTERRUPTS();
  ExprContext* context = plan.node->ss.ps.ps_ExprContext;
  ResetExprContext(context);
  TupleTableSlot* row = context->ecxt_scantuple = plan.node->ss.ss_ScanTupleSlot;
  bool has_more_versions = false;
  if (!table_index_fetch_tuple(scan->xs_heapfetch, &tid, scan->xs_snapshot, row, &has_more_versions,
                               nullptr)) {
    return false;
  }
  for (const AttrNumber column : columns_of(scan->indexRelation)) {
    *values++ = column != InvalidAttrNumber
                    ? slot_getattr(row, column, nulls++)
                    : ExecEvalExprSwitchContext(indexed_expression(scan->indexRelation, plan),
                                                context, nulls++);
  }
  return true;
}

}  // namespace

HeapReader heap_reader_for(IndexScanDesc scan, ScanPlan& plan, const engine::IndexSpec& spec) {
  Relation index = scan->indexRelation;
  if (std::ranges::count(columns_of(index).subspan(1), InvalidAttrNumber) > 0 ||
      !heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, nullptr)) {
    return {};
  }
  return [scan, &plan, spec](engine::Tid tid) -> std::optional<pages::NewRow> {
    ItemPointerData pointer = pages::to_pointer(tid);
    std::array<Datum, INDEX_MAX_KEYS> values;
    std::array<bool, INDEX_MAX_KEYS> nulls;
    if (!pg::call([&] { return fetch_values(scan, plan, pointer, values.data(), nulls.data()); })) {
      return std::nullopt;
    }
    MemoryContext before =
        MemoryContextSwitchTo(plan.node->ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
    const auto row =
        index::row_for(scan->indexRelation, spec, &pointer, values.data(), nulls.data());
    MemoryContextSwitchTo(before);
    return row;
  };
}

}  // namespace ruvector::scan
