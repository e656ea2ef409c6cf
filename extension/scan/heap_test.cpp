#include "extension/scan/heap_test.h"
#include "extension/boundary/guard.h"
#include "extension/pages/slot.h"

extern "C" {
#include <access/tableam.h>
#include <executor/executor.h>
#include <pgstat.h>
}

namespace ruvector::scan {
namespace {

bool holds(ExprState* conditions, const ScanState* node, TupleTableSlot* row) {
  ExprContext* context = node->ps.ps_ExprContext;
  context->ecxt_scantuple = row;
  return ExecQualAndReset(conditions, context);
}

}  // namespace

// A row that passes is counted in the statistics when the executor fetches it, and any other here.
bool HeapTest::passes(const engine::Hit& hit) const {
  ItemPointerData tid = pages::to_pointer(hit.tid);
  return pg::call([&] {
    CHECK_FOR_INTERRUPTS();
    TupleTableSlot* row = plan.node->ss.ss_ScanTupleSlot;
    bool has_more_versions = false;
    if (table_index_fetch_tuple(scan->xs_heapfetch, &tid, scan->xs_snapshot, row,
                                &has_more_versions, nullptr)) {
      ++plan.report.rows_tested;
      if (plan.conditions == nullptr) {
        return true;
      }
      show_distance(plan, Float8GetDatum(hit.distance),
                    is_null || (nan_is_null && std::isnan(hit.distance)));
      // The index conditions come first, as one of them may be a row-level security policy.
      if (recheck && !holds(plan.node->indexqualorig, &plan.node->ss, row)) {
        InstrCountFiltered2(plan.node, 1);
      } else if (!holds(plan.conditions, plan.owner, row)) {
        InstrCountFiltered1(plan.owner, 1);
      } else {
        return true;
      }
      pgstat_count_heap_fetch(scan->indexRelation);
    }
    pgstat_count_index_tuples(scan->indexRelation, 1);
    return false;
  });
}

}  // namespace ruvector::scan
