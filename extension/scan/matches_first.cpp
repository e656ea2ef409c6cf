#include <algorithm>
#include <utility>

#include "extension/pages/slot.h"
#include "extension/scan/heap_pass.h"
#include "extension/scan/matches_first.h"

namespace ruvector::scan {
namespace {

// How many rows of a bitmap can be found and ranked for the price of one row of a walk's depth, and
// of one row that an exact search of the whole index reads.
constexpr double kBitmapRowsPerWalkedRow = 64;
constexpr double kBitmapRowsPerScannedRow = 0.25;

// A row that is ranked and then fetched out of order costs about four times as much as one in a
// pass. So a search that has rejected this share of a step's rows has spent a quarter of its cost.
constexpr double kShareRejected = 1.0 / 16;

}  // namespace

MatchesFirst::MatchesFirst(IndexScanDesc scan, ScanPlan& plan, double index_rows,
                           bool may_read_heap)
    : scan_(scan),
      plan_(plan),
      index_rows_(index_rows),
      has_bitmap_left_(plan.sources.bitmap != nullptr),
      has_pass_left_(plan.sources.conditions != nullptr && may_read_heap),
      rows_to_pass_(std::max<double>(index_rows, scan->heapRelation->rd_rel->reltuples)) {}

bool MatchesFirst::is_due(const Progress& progress) const {
  return bitmap_is_due(progress) || pass_is_due(progress);
}

bool MatchesFirst::bitmap_is_due(const Progress& progress) const {
  const double rows = plan_.sources.bitmap_rows;
  return has_bitmap_left_ &&
         (static_cast<double>(progress.walk_depth) * kBitmapRowsPerWalkedRow > rows ||
          (progress.starts_exact_search && index_rows_ * kBitmapRowsPerScannedRow > rows) ||
          static_cast<double>(progress.rejected) > rows * kShareRejected);
}

// Where most rows match, a pass would spare few tests.
bool MatchesFirst::pass_is_due(const Progress& progress) const {
  return has_pass_left_ && progress.rejected > progress.accepted &&
         static_cast<double>(progress.rejected) > rows_to_pass_ * kShareRejected;
}

bool MatchesFirst::take_step() {
  const bool by_bitmap = has_bitmap_left_;
  has_bitmap_left_ = false;
  has_pass_left_ = has_pass_left_ && by_bitmap;
  ++(by_bitmap ? plan_.report.bitmaps : plan_.report.heap_passes);
  RowSet found = by_bitmap ? rows_of_bitmap(plan_.sources.bitmap) : pass_over_heap();
  if (found.overflowed()) {
    return false;
  }
  const Form_pg_class table = scan_->heapRelation->rd_rel;
  rows_to_pass_ = found.rows(std::max(table->reltuples / std::max(table->relpages, 1), 1.0F));
  rows_ = std::move(found);
  return true;
}

RowSet MatchesFirst::pass_over_heap() {
  RowSet found;
  HeapPass pass(scan_, plan_, rows_ ? &*rows_ : nullptr);
  for (auto tid = pass.next(); tid && !found.overflowed(); tid = pass.next()) {
    found.add(ItemPointerGetBlockNumber(&*tid), ItemPointerGetOffsetNumber(&*tid));
  }
  found.finish();
  return found;
}

// Each pass takes up to work_mem of them, in whole pages.
std::optional<engine::Tid> MatchesFirst::next_with_null_vector() {
  if (null_vectors_.empty() && plan_.sources.vector_is_null != nullptr &&
      next_null_block_ != InvalidBlockNumber) {
    const BlockNumber first = std::exchange(next_null_block_, InvalidBlockNumber);
    const std::size_t enough = work_mem * std::size_t{1024} / (2 * sizeof(engine::Tid));
    HeapPass pass(scan_, plan_, rows_ ? &*rows_ : nullptr, plan_.sources.vector_is_null);
    while (auto tid = pass.next()) {
      const BlockNumber block = ItemPointerGetBlockNumber(&*tid);
      if (null_vectors_.size() >= enough &&
          engine::page_of(null_vectors_.back()) != engine::page_of(pages::to_tid(*tid))) {
        next_null_block_ = block;
        break;
      }
      if (block >= first) {
        null_vectors_.push_back(pages::to_tid(*tid));
      }
    }
    std::reverse(null_vectors_.begin(), null_vectors_.end());
  }
  if (null_vectors_.empty()) {
    return std::nullopt;
  }
  const engine::Tid tid = null_vectors_.back();
  null_vectors_.pop_back();
  return tid;
}

}  // namespace ruvector::scan
