#include <algorithm>

#include "extension/boundary/bitmap_pages.h"
#include "extension/scan/row_set.h"

extern "C" {
#include <executor/executor.h>
}

namespace ruvector::scan {

// Half of the memory is for the request that carries a copy.
RowSet::RowSet() : capacity_(work_mem * std::size_t{1024} / (2 * sizeof(engine::Tid))) {}

void RowSet::add(BlockNumber block, OffsetNumber offset) {
  if (tids_.size() == capacity_ && !keeps_only_pages_) {
    keep_only_pages();
  }
  const engine::Tid tid{std::uint64_t{block} << 16 | (keeps_only_pages_ ? 0 : offset)};
  if (!tids_.empty() && tids_.back() == tid) {
    return;
  }
  if (tids_.size() == capacity_) {
    overflowed_ = true;
    return;
  }
  if (tids_.size() == tids_.capacity()) {
    tids_.reserve(std::min(2 * tids_.size() + 256, capacity_));
  }
  tids_.push_back(tid);
}

// The roots of a page's HOT chains come in any order.
void RowSet::finish() {
  if (!std::is_sorted(tids_.begin(), tids_.end())) {
    std::sort(tids_.begin(), tids_.end());
  }
}

double RowSet::rows(double rows_per_page) const {
  const auto pages = std::count_if(tids_.begin(), tids_.end(), engine::is_page);
  return static_cast<double>(tids_.size()) + static_cast<double>(pages) * (rows_per_page - 1);
}

void RowSet::keep_only_pages() {
  keeps_only_pages_ = true;
  std::transform(tids_.begin(), tids_.end(), tids_.begin(), engine::page_of);
  tids_.erase(std::unique(tids_.begin(), tids_.end()), tids_.end());
}

RowSet rows_of_bitmap(PlanState* bitmap) {
  pg::BitmapPages pages(pg::call([&] {
    MemoryContext caller = MemoryContextSwitchTo(bitmap->state->es_query_cxt);
    ExecReScan(bitmap);
    Node* result = MultiExecProcNode(bitmap);
    MemoryContextSwitchTo(caller);
    return reinterpret_cast<TIDBitmap*>(result);
  }));
  RowSet rows;
  while (!rows.overflowed() && pages.next()) {
    if (pages.is_lossy()) {
      rows.add(pages.block(), InvalidOffsetNumber);
    }
    for (const OffsetNumber offset : pages.offsets()) {
      rows.add(pages.block(), offset);
    }
  }
  return rows;
}

}  // namespace ruvector::scan
