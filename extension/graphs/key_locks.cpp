#include "extension/graphs/key_locks.h"

#include <algorithm>

#include "extension/boundary/scratch_context.h"

extern "C" {
#include <access/heapam.h>
#include <access/htup_details.h>
#include <access/table.h>
#include <access/xact.h>
#include <catalog/indexing.h>
#include <catalog/namespace.h>
#include <utils/lsyscache.h>
}

namespace ruvector::graphs {

void lock_keys(std::vector<std::int64_t> keys) {
  if (keys.empty()) {
    return;
  }
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  std::vector<ItemPointerData> rows(keys.size());
  MemoryContext scratch = pg::make_scratch_context(CurrentMemoryContext);
  pg::call([&] {
    Relation table = table_open(
        get_relname_relid("merge_locks", get_namespace_oid("ruvector", false)), RowExclusiveLock);
    CatalogIndexState indexes = CatalogOpenIndexes(table);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      CHECK_FOR_INTERRUPTS();
      Datum key = Int64GetDatum(keys[i]);
      bool is_null = false;
      HeapTuple row = heap_form_tuple(RelationGetDescr(table), &key, &is_null);
      CatalogTupleInsertWithInfo(table, row, indexes);
      rows[i] = row->t_self;
      heap_freetuple(row);
    }
    MemoryContextSwitchTo(caller);
    CatalogCloseIndexes(indexes);

    CommandCounterIncrement();
    for (ItemPointerData& row : rows) {
      CHECK_FOR_INTERRUPTS();
      simple_heap_delete(table, &row);
    }
    table_close(table, NoLock);
    MemoryContextDelete(scratch);
  });
}

}  // namespace ruvector::graphs
