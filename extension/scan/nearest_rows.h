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
#include "extension/scan/page_search.h"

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

  // For a measurement of the engine. It waits for a load, and lets EngineUnavailable through unless
  // other indexes have crowded this one out.
  void forbid_fallback() { may_fall_back_ = false; }

  // It may be null, and must outlive this object.
  void work_while_waiting(client::Meanwhile* meanwhile) { meanwhile_ = meanwhile; }

  // Of the last batch that the engine gave, as in engine::SearchResult.
  const engine::Unranked& way_in() const { return way_in_; }

  // Just after the row that next() last returned.
  const engine::Cursor& position() const { return returned_; }

  // How many rows next() would now ask for, or 0 if it needs none.
  std::uint32_t next_fetch() const {
    return position_ == batch_.size() && !exhausted_ ? query_.options.wanted : 0;
  }

  // Whether the batches to come are asked for exactly.
  bool is_exact() const { return query_.options.exactness == engine::Exactness::exact; }

  // Whether each of them takes a look at every row.
  bool scans_all() const { return is_exact() && engine::has_vectors(meta_.spec); }

  // Whether only the rows of the nearest lists count.
  bool is_confined() const { return query_.options.max_lists > 0; }

  const pages::Metapage& meta() const { return meta_; }

  // Goes back to an earlier position(), and leaves out no row from there on.
  void go_on_exactly_from(const engine::Cursor& position);

  // After go_on_exactly_from(): takes only these rows, which must stay where they are.
  void restrict_to(std::span<const engine::Tid> rows, std::uint32_t first_batch, HeapReader reader);

  // For a NULL query: every row, in any order, and with no use for the engine.
  void ignore_distances();

 private:
  // A scan only ever moves down this list.
  enum class Source { engine, saved_links, all_pages };

  bool reads_pages() const { return source_ != Source::engine; }
  void fetch_batch();
  std::optional<protocol::SearchReply> ask_engine();
  void fetch_from_engine();
  void rank_from_pages(const protocol::SearchReply& reply);
  void fetch_from_pages();
  void fetch_next_page();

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
  Source source_ = Source::engine;
  HeapReader heap_reader_;
  client::Meanwhile* meanwhile_ = nullptr;
  bool may_fall_back_ = true;
  engine::Unranked way_in_{};
  std::optional<pages::ChainPlace> unordered_;  // for a NULL query
};

}  // namespace ruvector::scan
