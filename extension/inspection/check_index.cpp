// ruvector_check_index. It blocks no writer, so what relates one slot to another is judged only if
// the index did not change while it was read.
#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "extension/boundary/scratch_context.h"
#include "extension/boundary/sql.h"
#include "extension/feed/copy_handle.h"
#include "extension/index/row_values.h"
#include "extension/inspection/named_index.h"
#include "extension/pages/metapage.h"

extern "C" {
#include <access/htup_details.h>
#include <access/tableam.h>
#include <access/xact.h>
#include <catalog/index.h>
#include <utils/snapmgr.h>
}

namespace ruvector::inspection {
namespace {

struct IndexedRow {
  engine::Tid tid;
  std::uint32_t vector_checksum;
  std::uint32_t filter_checksum;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied `<=> 0` for a pointer
  auto operator<=>(const IndexedRow&) const = default;
};

std::uint32_t filter_checksum(std::span<const engine::FilterKey> keys, std::uint32_t null_filters) {
  return pages::checksum_of({std::as_bytes(keys), std::as_bytes(std::span(&null_filters, 1))});
}

std::string describe(engine::Tid tid) {
  const ItemPointerData pointer = pages::to_pointer(tid);
  return pg::format("(%u,%u)", BlockIdGetBlockNumber(&pointer.ip_blkid), pointer.ip_posid);
}

class Check {
 public:
  Check(Relation table, Relation index)
      : table_(table),
        index_(index),
        meta_(pages::read_metapage(index)),
        copy_(index, meta_, ipc::Priority::normal) {}

  void check_pages() {
    std::unordered_map<engine::Tid, ItemPointerData> next_free;
    feed::visit_changes(index_, meta_, 0, [&](const pages::SlotCopy& slot, engine::VectorBytes) {
      const pages::SlotHeader& header = slot.header;
      if (header.live != 0) {
        rows_.push_back({pages::to_tid(header.tid), header.vector_checksum,
                         filter_checksum(slot.keys(), header.null_filters)});
      } else {
        next_free[pages::to_tid(pages::to_free_link(slot.address))] = header.tid;
      }
    });
    std::sort(rows_.begin(), rows_.end());
    if (pages::read_metapage(index_).counter == meta_.counter) {
      check_totals();
      check_free_lists(std::move(next_free));
    }
  }

  void check_engine() {
    try {
      const protocol::Incarnation incarnation =
          copy_.catch_up(meta_.counter, copy_.state()).incarnation;
      feed::RowBuffer rows;
      feed::visit_changes(index_, meta_, 0,
                          [&](const pages::SlotCopy& slot, engine::VectorBytes vector) {
                            if (slot.header.stamp <= meta_.counter) {
                              rows.add(slot, vector);
                            }
                            if (rows.full()) {
                              verify(incarnation, rows);
                            }
                          });
      verify(incarnation, rows);
    } catch (const client::EngineUnavailable& failure) {
      if (failure.cause == client::EngineUnavailable::Cause::failed) {
        throw;
      }
      pg::call([&] {
        ereport(NOTICE, (errmsg("the engine's copy of index \"%s\" is not checked: %s",
                                RelationGetRelationName(index_), failure.message.c_str())));
      });
    }
  }

  // `snapshot` is from before the pages were read, so all that it sees was indexed by then.
  void check_heap(Snapshot snapshot) {
    if (IsolationUsesXactSnapshot() && index_->rd_index->indcheckxmin &&
        !TransactionIdPrecedes(HeapTupleHeaderGetXmin(index_->rd_indextuple->t_data),
                               snapshot->xmin)) {
      throw pg::Error(ERRCODE_T_R_SERIALIZATION_FAILURE,
                      pg::format("index \"%s\" is newer than the transaction's snapshot",
                                 RelationGetRelationName(index_)));
    }
    const pg::SessionScope scope;
    scope.become(table_->rd_rel->relowner);
    scratch_ = pg::make_scratch_context(CurrentMemoryContext);
    pg::call([&] {
      IndexInfo* info = BuildIndexInfo(index_);
      info->ii_Concurrent = true;
      TableScanDesc scan = table_beginscan_strat(table_, snapshot, 0, nullptr, true, true);
      table_index_build_scan(table_, index_, info, true, false, on_heap_row, this, scan);
    });
  }

 private:
  void check_totals() const {
    const auto twice =
        std::adjacent_find(rows_.begin(), rows_.end(),
                           [](const IndexedRow& a, const IndexedRow& b) { return a.tid == b.tid; });
    if (twice != rows_.end()) {
      throw pages::damaged(index_, "Heap row " + describe(twice->tid) + " is indexed twice.");
    }
    if (rows_.size() != meta_.live_rows) {
      throw pages::damaged(index_, pg::format("It has %zu rows, and its metapage counts %zu.",
                                              rows_.size(), std::size_t{meta_.live_rows}));
    }
  }

  void check_free_lists(std::unordered_map<engine::Tid, ItemPointerData> next_free) const {
    for (ItemPointerData link : meta_.free_slots) {
      while (pages::from_free_link(link)) {
        const auto slot = next_free.extract(pages::to_tid(link));
        if (slot.empty()) {
          throw pages::damaged(index_, "A list of free slots leads to one that is not free.");
        }
        link = slot.mapped();
      }
    }
    if (!next_free.empty()) {
      throw pages::damaged(index_, "A free slot is in no list of free slots.");
    }
  }

  void verify(protocol::Incarnation incarnation, feed::RowBuffer& rows) {
    const auto reply =
        copy_.client().call(protocol::Verify{copy_.key(), incarnation, rows.batch()});
    rows.clear();
    if (!reply.difference.empty()) {
      throw pg::Error(ERRCODE_INDEX_CORRUPTED,
                      pg::format("the engine's copy of index \"%s\" differs from its pages",
                                 RelationGetRelationName(index_)),
                      std::string(reply.difference),
                      "The pages are sound. Call ruvector_worker_stop() and "
                      "ruvector_worker_start() to have the copy loaded again.");
    }
  }

  static void on_heap_row(Relation /*index*/, ItemPointer tid, Datum* values, bool* is_null,
                          bool /*is_alive*/, void* check) {
    pg::entry([&] { static_cast<Check*>(check)->find_heap_row(tid, values, is_null); });
  }

  void find_heap_row(ItemPointer tid, const Datum* values, const bool* is_null) const {
    const pg::ScratchScope scope(scratch_);
    const auto row = index::row_for(index_, meta_.spec, tid, values, is_null);
    if (!row) {
      return;
    }
    const IndexedRow wanted{
        pages::to_tid(*tid), pages::checksum_of({row->vector}),
        filter_checksum(std::span(row->keys).first(meta_.spec.filter_columns), row->null_filters)};
    if (!std::binary_search(rows_.begin(), rows_.end(), wanted)) {
      throw pages::damaged(index_, "Heap row " + describe(wanted.tid) +
                                       " is missing from it, or is there with other values.");
    }
  }

  Relation table_;
  Relation index_;
  pages::Metapage meta_;
  feed::CopyHandle copy_;
  std::vector<IndexedRow> rows_;
  MemoryContext scratch_ = nullptr;
};

void check_index(Relation table, Relation index, bool heap_all_indexed) {
  Snapshot snapshot = pg::call([] { return RegisterSnapshot(GetTransactionSnapshot()); });
  Check check(table, index);
  check.check_pages();
  check.check_engine();
  if (heap_all_indexed) {
    check.check_heap(snapshot);
  }
  pg::call([&] { UnregisterSnapshot(snapshot); });
}

}  // namespace

RUVECTOR_FUNCTION(check_index) {
  visit_named_index(PG_GETARG_OID(0), pg::Right::own, [&](Relation table, Relation index) {
    check_index(table, index, PG_GETARG_BOOL(1));
  });
  PG_RETURN_VOID();
}

}  // namespace ruvector::inspection
