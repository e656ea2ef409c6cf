// The rows of an index in order of distance, fetched a batch at a time.
//
// The cursor is the last (distance, TID) that was fetched, and every source of rows resumes
// strictly after it. So a scan can pass from a walk to an exact scan, from one engine to the next,
// or from the engine to the pages, and still return no row twice or out of order. A row that a walk
// passed over is left out.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "engine/contract/query.h"

#include "extension/feed/copy_handle.h"

namespace ruvector::scan {

// Bounds a scan's memory, at 16 bytes a row.
constexpr std::uint32_t kLargestBatch = 500'000;

class NearestRows {
 public:
  // `meta` must have been read after the caller's snapshot was taken. What `query` points to must
  // outlive this object; its `wanted` is the size of the first batch.
  NearestRows(Relation index, const pages::Metapage& meta, const engine::Query& query,
              ipc::Priority priority = ipc::Priority::high);

  std::optional<engine::Hit> next();

  // The row that next() has just returned, and those after it that have been fetched.
  std::span<const engine::Hit> from_last() const {
    return std::span(batch_).subspan(std::max<std::size_t>(position_, 1) - 1);
  }

  // Whether a row may have been left out, since the start or since go_on_exactly_from().
  bool approximate() const { return approximate_; }

  // Lets EngineUnavailable through, rather than read the pages.
  void forbid_fallback() { may_fall_back_ = false; }

  // Just after the row that next() last returned.
  const engine::Cursor& position() const { return returned_; }

  // Whether next() would have to fetch a batch, and one that reaches beyond so many rows.
  bool would_fetch_past(std::uint64_t depth) const;

  // Goes back to an earlier position(), and leaves out no row from there on.
  void go_on_exactly_from(const engine::Cursor& position);

  // For a NULL query: every row, in any order, and with no use for the engine.
  void ignore_distances();

 private:
  void fetch_batch();
  void fetch_from_engine();
  void rank_from_pages(const protocol::SearchReply& reply);
  void fetch_from_pages();

  Relation index_;
  pages::Metapage meta_;
  engine::Query query_;
  feed::CopyHandle copy_;
  engine::DistanceFunction distance_;
  std::vector<engine::Hit> batch_;
  std::size_t position_ = 0;
  engine::Cursor returned_;
  bool exhausted_ = false;
  bool approximate_ = false;
  bool from_pages_ = false;
  bool may_fall_back_ = true;
};

}  // namespace ruvector::scan
