// VACUUM frees slots, and reads no vector and no link. The engine mends its graph by itself.
//
// It need not wait for scans: they use MVCC snapshots, to which a row that later takes over a TID
// they hold is invisible.
#include <algorithm>

#include "extension/access/handler.h"
#include "extension/access/writer_feed.h"
#include "extension/pages/metapage.h"
#include "extension/pages/slot_reader.h"
#include "extension/pages/slot_writer.h"

namespace ruvector::access {
namespace {

IndexBulkDeleteResult* with_totals(Relation index, IndexBulkDeleteResult* result) {
  if (result == nullptr) {
    result = static_cast<IndexBulkDeleteResult*>(palloc0(sizeof(IndexBulkDeleteResult)));
  }
  result->num_index_tuples = static_cast<double>(pages::read_metapage(index).live_rows);
  result->num_pages = RelationGetNumberOfBlocks(index);
  return result;
}

// Only VACUUM frees slots, and a table has one at a time, so a slot seen live stays as it is.
double free_dead_slots(Relation index, IndexBulkDeleteCallback is_dead, void* state) {
  const pages::Metapage meta = pages::read_metapage(index);
  double freed = 0;
  pages::SlotReader(index, meta).visit_pages(0, [&](std::span<pages::SlotCopy> slots) {
    std::size_t dead = 0;
    pg::call([&] {
      pg::vacuum_delay();
      for (pages::SlotCopy& slot : slots) {
        if (slot.header.live != 0 && is_dead(&slot.header.tid, state)) {
          slots[dead++] = slot;
        }
      }
    });
    if (dead > 0) {
      pages::SlotWriter(index).free_slots(slots.first(dead));
      freed += static_cast<double>(dead);
    }
  });
  return freed;
}

}  // namespace

IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* result,
                                   IndexBulkDeleteCallback is_dead, void* state) {
  return pg::entry([&] {
    const double freed = free_dead_slots(info->index, is_dead, state);
    result = with_totals(info->index, result);
    result->tuples_removed += freed;
    return result;
  });
}

IndexBulkDeleteResult* vacuum_cleanup(IndexVacuumInfo* info, IndexBulkDeleteResult* result) {
  if (info->analyze_only) {
    return result;
  }
  return pg::entry([&] {
    if (result != nullptr && result->tuples_removed > 0) {
      note_vacuum(info->index);
    }
    return with_totals(info->index, result);
  });
}

}  // namespace ruvector::access
