// The pages of a TID bitmap in ascending order, with the same calls on every version of PostgreSQL.
#pragma once

#include <array>
#include <span>

#include "extension/boundary/guard.h"

extern "C" {
#include <access/htup_details.h>
#include <nodes/tidbitmap.h>
}

namespace ruvector::pg {

// Owns the bitmap.
class BitmapPages {
 public:
  explicit BitmapPages(TIDBitmap* bitmap);
  BitmapPages(const BitmapPages&) = delete;
  BitmapPages& operator=(const BitmapPages&) = delete;
  ~BitmapPages();

  bool next();
  BlockNumber block() const { return block_; }
  // A lossy page has no offsets, and stands for all its rows.
  bool is_lossy() const { return offsets_.empty(); }
  std::span<const OffsetNumber> offsets() const { return offsets_; }

 private:
  TIDBitmap* bitmap_;
  BlockNumber block_ = InvalidBlockNumber;
  std::span<const OffsetNumber> offsets_;
#if PG_VERSION_NUM >= 180000
  TBMPrivateIterator* iterator_;
  std::array<OffsetNumber, MaxHeapTuplesPerPage> space_{};
#else
  TBMIterator* iterator_;
#endif
};

#if PG_VERSION_NUM >= 180000

inline BitmapPages::BitmapPages(TIDBitmap* bitmap)
    : bitmap_(bitmap), iterator_(call([&] { return tbm_begin_private_iterate(bitmap); })) {}

inline BitmapPages::~BitmapPages() {
  tbm_end_private_iterate(iterator_);
  tbm_free(bitmap_);
}

inline bool BitmapPages::next() {
  TBMIterateResult page;
  if (!tbm_private_iterate(iterator_, &page)) {
    return false;
  }
  block_ = page.blockno;
  offsets_ = std::span(space_).first(
      page.lossy ? 0 : tbm_extract_page_tuple(&page, space_.data(), space_.size()));
  return true;
}

#else

inline BitmapPages::BitmapPages(TIDBitmap* bitmap)
    : bitmap_(bitmap), iterator_(call([&] { return tbm_begin_iterate(bitmap); })) {}

inline BitmapPages::~BitmapPages() {
  tbm_end_iterate(iterator_);
  tbm_free(bitmap_);
}

inline bool BitmapPages::next() {
  const TBMIterateResult* page = tbm_iterate(iterator_);
  if (page == nullptr) {
    return false;
  }
  block_ = page->blockno;
  offsets_ = {page->offsets, static_cast<std::size_t>(Max(page->ntuples, 0))};
  return true;
}

#endif

}  // namespace ruvector::pg
