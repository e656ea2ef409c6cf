#include <algorithm>
#include <array>

#include "extension/pages/slot.h"
#include "extension/scan/heap_prefetch.h"

extern "C" {
#include <access/htup_details.h>
#include <access/tableam.h>
#include <storage/buf_internals.h>
#include <storage/bufmgr.h>
}

namespace ruvector::scan {
namespace {

constexpr std::size_t kRowsAtOnce = 16;

// Takes the first few, and returns how many.
std::size_t prefetch_rows(Relation heap, std::span<const engine::Hit> hits) {
  if (effective_io_concurrency == 0 || heap->rd_tableam != GetHeapamTableAmRoutine() ||
      RelationUsesLocalBuffers(heap)) {
    return hits.size();
  }
  hits = hits.first(std::min(hits.size(), kRowsAtOnce));
  std::array<std::pair<const char*, ItemId>, kRowsAtOnce> cached;
  std::size_t count = 0;
  for (const engine::Hit& hit : hits) {
    ItemPointerData tid = pages::to_pointer(hit.tid);
    const Buffer buffer = pg::call([&] {
      return PrefetchBuffer(heap, MAIN_FORKNUM, ItemPointerGetBlockNumber(&tid)).recent_buffer;
    });
    if (BufferIsValid(buffer) && tid.ip_posid <= MaxHeapTuplesPerPage) {
      Page page = BufferGetPage(buffer);
      cached.at(count) = {page, PageGetItemId(page, tid.ip_posid)};
      __builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
      __builtin_prefetch(page);
      __builtin_prefetch(cached.at(count++).second);
    }
  }
  // The buffer may hold another page by now. The offset then leads to a needless fetch, no more.
  for (const auto& [page, item] : std::span(cached).first(count)) {
    __builtin_prefetch(page + ItemIdGetOffset(item) % BLCKSZ);
  }
  return hits.size();
}

}  // namespace

void HeapPrefetch::at(std::span<const engine::Hit> hits) {
  if (ahead_ == 0) {
    ahead_ = prefetch_rows(heap_, hits);
  }
  ahead_ -= std::min<std::size_t>(ahead_, 1);
}

}  // namespace ruvector::scan
