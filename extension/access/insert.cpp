// An insert writes the row to the pages. It searches no graph and needs no engine.
#include "extension/access/handler.h"
#include "extension/access/writer_feed.h"
#include "extension/boundary/scratch_context.h"
#include "extension/gate/gate.h"
#include "extension/index/row_values.h"
#include "extension/pages/metapage.h"

namespace ruvector::access {
namespace {

// Kept for the length of a statement.
struct InsertCache {
  engine::IndexSpec spec;
  MemoryContext scratch;
  gate::InsertGate gate;
};

InsertCache& cache_of(Relation index, IndexInfo* info) {
  if (info->ii_AmCache == nullptr) {
    info->ii_AmCache = pg::make_in<InsertCache>(
        info->ii_Context,
        InsertCache{
            pages::read_metapage(index).spec, pg::make_scratch_context(info->ii_Context), {}});
  }
  return *static_cast<InsertCache*>(info->ii_AmCache);
}

}  // namespace

bool insert(Relation index, Datum* values, bool* is_null, ItemPointer tid, Relation heap,
            IndexUniqueCheck /*unique*/, bool /*unchanged*/, IndexInfo* info) {
  pg::entry([&] {
    InsertCache& cache = cache_of(index, info);
    cache.gate.pass(heap->rd_id);
    const pg::ScratchScope scope(cache.scratch);
    if (const auto row = index::row_for(index, cache.spec, tid, values, is_null)) {
      const engine::Stamp stamp = pages::SlotWriter(index).insert(*row).header.stamp;
      note_insert(index, stamp);
    }
  });
  return false;
}

}  // namespace ruvector::access
