#include <exception>

#include "extension/boundary/guard.h"
#include "extension/pages/slot.h"
#include "extension/scan/heap_pass.h"

extern "C" {
#include <access/heapam.h>
#include <access/tableam.h>
#include <executor/executor.h>
#include <storage/bufmgr.h>
#include <storage/predicate.h>
}

namespace ruvector::scan {

HeapPass::HeapPass(IndexScanDesc scan, ScanPlan& plan, const RowSet* rows, ExprState* last_test)
    : scan_(scan),
      plan_(plan),
      last_test_(last_test),
      row_(plan.node->ss.ss_ScanTupleSlot),
      is_whole_heap_(rows == nullptr) {
  if (rows != nullptr) {
    rest_ = rows->tids();
    return;
  }
  // From the first page on, and not from where another session's scan has got to.
  pages_ = pg::call([&] {
    return table_beginscan_strat(scan->heapRelation, scan->xs_snapshot, 0, nullptr, true, false);
  });
}

HeapPass::~HeapPass() {
  if (pages_ != nullptr && std::uncaught_exceptions() == 0) {
    table_endscan(pages_);
  }
}

std::optional<ItemPointerData> HeapPass::next() {
  return pg::call([&]() -> std::optional<ItemPointerData> {
    while (read_row()) {
      ++plan_.report.rows_tested;
      if (row_matches()) {
        return root_of_row();
      }
    }
    return std::nullopt;
  });
}

bool HeapPass::read_row() {
  for (;;) {
    CHECK_FOR_INTERRUPTS();
    if (is_whole_heap_) {
      return table_scan_getnextslot(pages_, ForwardScanDirection, row_);
    }
    is_in_pages_ =
        is_in_pages_ && table_scan_getnextslot_tidrange(pages_, ForwardScanDirection, row_);
    if (is_in_pages_ || rest_.empty()) {
      return is_in_pages_;
    }
    if (engine::is_page(rest_.front())) {
      begin_pages();
      continue;
    }
    ItemPointerData tid = pages::to_pointer(rest_.front());
    rest_ = rest_.subspan(1);
    bool has_more_versions = false;
    if (table_index_fetch_tuple(scan_->xs_heapfetch, &tid, scan_->xs_snapshot, row_,
                                &has_more_versions, nullptr)) {
      return true;
    }
  }
}

// Takes the whole pages that come next, as long as they follow one another.
void HeapPass::begin_pages() {
  ItemPointerData first = pages::to_pointer(rest_.front());
  BlockNumber end = ItemPointerGetBlockNumberNoCheck(&first);
  for (; !rest_.empty() && rest_.front() == engine::Tid{std::uint64_t{end} << 16}; ++end) {
    rest_ = rest_.subspan(1);
  }
  ItemPointerData last;
  ItemPointerSetOffsetNumber(&first, FirstOffsetNumber);
  ItemPointerSet(&last, end - 1, MaxOffsetNumber);
  if (pages_ == nullptr) {
    // A scan of a range does not take the lock that SERIALIZABLE needs for the rows it reads.
    PredicateLockRelation(scan_->heapRelation, scan_->xs_snapshot);
    pages_ = table_beginscan_tidrange(scan_->heapRelation, scan_->xs_snapshot, &first, &last);
  } else {
    table_rescan_tidrange(pages_, &first, &last);
  }
  is_in_pages_ = true;
}

bool HeapPass::row_matches() const {
  ExprContext* context = plan_.owner->ps.ps_ExprContext;
  context->ecxt_scantuple = row_;
  return ExecQualAndReset(plan_.sources.conditions, context) &&
         ExecQualAndReset(last_test_, context);
}

ItemPointerData HeapPass::root_of_row() {
  const auto* slot = reinterpret_cast<BufferHeapTupleTableSlot*>(row_);
  ItemPointerData tid = slot->base.tuple->t_self;
  if (!HeapTupleIsHeapOnly(slot->base.tuple)) {
    return tid;
  }
  // A chain that holds a row which we can see keeps its root.
  if (ItemPointerGetBlockNumber(&tid) != roots_block_) {
    roots_block_ = ItemPointerGetBlockNumber(&tid);
    LockBuffer(slot->buffer, BUFFER_LOCK_SHARE);
    heap_get_root_tuples(BufferGetPage(slot->buffer), roots_.data());
    LockBuffer(slot->buffer, BUFFER_LOCK_UNLOCK);
  }
  const OffsetNumber root = roots_[ItemPointerGetOffsetNumber(&tid) - 1];
  if (!OffsetNumberIsValid(root)) {
    ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
                    errmsg_internal("heap-only tuple at (%u,%u) in table \"%s\" has no root",
                                    roots_block_, ItemPointerGetOffsetNumber(&tid),
                                    RelationGetRelationName(scan_->heapRelation))));
  }
  ItemPointerSetOffsetNumber(&tid, root);
  return tid;
}

}  // namespace ruvector::scan
