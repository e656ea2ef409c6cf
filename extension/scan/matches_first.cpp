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
// A search that has accepted no row at all has little to hope for, and turns to a pass sooner.
constexpr double kShareRejectedInVain = 1.0 / 64;

// No batch is fetched that would cost more than a pass, or this share of one in such a search.
constexpr double kShareForBatchInVain = 0.6;
// Past this share of the table, reading all of it in order beats fetching the rows one by one.
constexpr double kShareFetchedSingly = 0.4;

// Each look for rows with no distance starts over, and takes so many times the rows of the last.
constexpr std::size_t kFirstNullBatch = 16;
constexpr std::size_t kNullBatchGrowth = 16;

}  // namespace

MatchesFirst::MatchesFirst(IndexScanDesc scan, ScanPlan& plan, const pages::Metapage& meta,
                           bool may_read_heap)
    : scan_(scan),
      plan_(plan),
      index_rows_(static_cast<double>(meta.live_rows)),
      costs_(meta),
      has_bitmap_left_(plan.sources.bitmap != nullptr),
      has_pass_left_(plan.sources.conditions != nullptr && may_read_heap),
      rows_to_pass_(std::max<double>(index_rows_, scan->heapRelation->rd_rel->reltuples)),
      null_batch_(kFirstNullBatch) {}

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
  if (!has_pass_left_ || progress.rejected <= progress.accepted) {
    return false;
  }
  const bool in_vain = progress.accepted == 0;
  const double share = in_vain ? kShareRejectedInVain : kShareRejected;
  return static_cast<double>(progress.rejected) > rows_to_pass_ * share ||
         (progress.fetch > 0 &&
          costs_.batch(progress.fetch, static_cast<double>(progress.walk_depth), rows_to_pass_) >
              rows_to_pass_ * (in_vain ? kShareForBatchInVain : 1));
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
  rows_to_pass_ = found.rows(
      std::max(table->reltuples / static_cast<float>(std::max(table->relpages, 1)), 1.0F));
  rows_ = std::move(found);
  return true;
}

RowSet MatchesFirst::pass_over_heap() {
  RowSet found;
  const bool is_narrow = rows_ && rows_to_pass_ < index_rows_ * kShareFetchedSingly;
  HeapPass pass(scan_, plan_, is_narrow ? &*rows_ : nullptr);
  for (auto tid = pass.next(); tid && !found.overflowed(); tid = pass.next()) {
    found.add(ItemPointerGetBlockNumber(&*tid), ItemPointerGetOffsetNumber(&*tid));
  }
  found.finish();
  return found;
}

bool MatchesFirst::can_read_table() const {
  const MatchSources& sources = plan_.sources;
  return sources.bitmap != nullptr || sources.conditions != nullptr ||
         sources.vector_is_null != nullptr;
}

// A pass takes whole pages, and up to work_mem of rows.
std::optional<engine::Tid> MatchesFirst::next_with_null_distance(bool null_query) {
  if (null_rows_.empty() && next_null_block_ != InvalidBlockNumber) {
    if (has_bitmap_left_) {
      take_step();
    }
    const BlockNumber first = std::exchange(next_null_block_, InvalidBlockNumber);
    plan_.report.heap_passes += first == 0 && !rows_ ? 1 : 0;
    const std::size_t enough =
        std::min(null_batch_, work_mem * std::size_t{1024} / (2 * sizeof(engine::Tid)));
    null_batch_ = enough * kNullBatchGrowth;
    HeapPass pass(scan_, plan_, rows_ ? &*rows_ : nullptr,
                  null_query ? nullptr : plan_.sources.vector_is_null);
    while (auto tid = pass.next()) {
      const BlockNumber block = ItemPointerGetBlockNumber(&*tid);
      if (null_rows_.size() >= enough &&
          engine::page_of(null_rows_.back()) != engine::page_of(pages::to_tid(*tid))) {
        next_null_block_ = block;
        break;
      }
      if (block >= first) {
        null_rows_.push_back(pages::to_tid(*tid));
      }
    }
    std::reverse(null_rows_.begin(), null_rows_.end());
  }
  if (null_rows_.empty()) {
    return std::nullopt;
  }
  const engine::Tid tid = null_rows_.back();
  null_rows_.pop_back();
  return tid;
}

}  // namespace ruvector::scan
