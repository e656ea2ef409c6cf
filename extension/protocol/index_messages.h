// The requests by which backends feed and search the engine's copy of an index.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <string_view>
#include <tuple>

#include "engine/contract/index_spec.h"
#include "engine/contract/query.h"
#include "engine/contract/status.h"
#include "engine/contract/term_counts.h"
#include "engine/rows/row_batch.h"
#include "extension/protocol/pieces.h"
#include "extension/protocol/request_kind.h"

namespace ruvector::protocol {

// Names one build of one index, so that TRUNCATE, REINDEX, their rollbacks and a reused OID cannot
// meet stale data.
struct IndexKey {
  std::uint64_t build_id;
  std::uint64_t database_birth;  // tells a database from a dropped one with its OID and template
  std::uint32_t tablespace;
  std::uint32_t database;
  std::uint32_t file_number;
  std::uint32_t temp_owner;  // the backend that owns a temporary index, or else all ones

  bool is_temporary() const { return temp_owner != ~0U; }
  auto operator<=>(const IndexKey&) const =
      default;  // NOLINT(modernize-use-nullptr): a false alarm
};

// Each time the engine makes a copy it draws a new, random incarnation. A request that names
// another, after a restart or an eviction, changes nothing and is told the present state.
enum class Incarnation : std::uint64_t { absent = 0 };

// How far a load has got. The engine only keeps this, so that any process can take the load up.
struct LoadPosition {
  engine::Stamp counter;  // as it was before the first page was read; 0 until then
  std::uint32_t slot_pages;
  std::uint32_t slot_pages_read;
  std::uint32_t next_slot_block;
  std::uint32_t link_pages_read;
  std::uint32_t next_link_block;
};

// Why the engine will not make a copy just now.
enum class Refusal : std::uint8_t {
  none,
  too_large,  // for the whole budget
  crowded,    // by indexes that are used as much
};

struct CopyState {
  Incarnation incarnation;
  engine::Stamp counter;  // every change up to here is applied; 0 until the first feed is whole
  engine::Backlog backlog;
  LoadPosition load;
  Refusal refusal;

  auto fields() { return std::tie(incarnation, counter, backlog, load, refusal); }
};

struct SearchReply {
  CopyState state;  // only if it is not answered
  bool answered;    // false if the copy is absent or behind the request's counter
  engine::SearchFlags flags;
  std::span<const engine::Hit> hits;
  std::span<const engine::Unranked> unranked;
  engine::Unranked way_in;

  auto fields() { return std::tie(state, answered, flags, hits, unranked, way_in); }
};

struct Search {
  static constexpr auto kKind = RequestKind::search;
  using Reply = SearchReply;

  IndexKey key;
  engine::Stamp counter;
  engine::Query query;

  auto fields() {
    return std::tie(key, counter, query.options, query.vector, query.filter.conditions,
                    query.filter.values, query.filter.among);
  }
};

struct CountTermsReply {
  CopyState state;  // these two as in SearchReply
  bool answered;
  std::span<const engine::CorpusSize> sizes;
  std::span<const engine::TermFrequency> frequencies;

  auto fields() { return std::tie(state, answered, sizes, frequencies); }
};

// As engine::Terms::count().
struct CountTerms {
  static constexpr auto kKind = RequestKind::count_terms;
  using Reply = CountTermsReply;

  IndexKey key;
  engine::Stamp counter;
  std::optional<engine::CorpusKey> only;
  std::span<const std::byte> terms;

  auto fields() { return std::tie(key, counter, only, terms); }
};

// An engine::IndexSpec as it is sent.
struct WireSpec {
  std::uint32_t method;
  std::uint32_t element;
  std::uint32_t metric;
  std::uint32_t filter_columns;
  std::uint32_t dimensions;
  std::uint32_t m;
  std::uint32_t ef_construction;
  std::uint32_t lists;
  std::int32_t tenant_column;

  static WireSpec of(const engine::IndexSpec& spec) {
    return {.method = static_cast<std::uint32_t>(spec.method),
            .element = static_cast<std::uint32_t>(spec.element),
            .metric = static_cast<std::uint32_t>(spec.metric),
            .filter_columns = spec.filter_columns,
            .dimensions = spec.dimensions,
            .m = spec.m,
            .ef_construction = spec.ef_construction,
            .lists = spec.lists,
            .tenant_column = spec.tenant_column};
  }

  // engine::create_index() checks the result.
  engine::IndexSpec decoded() const {
    return {.method = static_cast<engine::Method>(method),
            .element = static_cast<engine::Element>(element),
            .metric = static_cast<engine::Metric>(metric),
            .filter_columns = filter_columns,
            .dimensions = dimensions,
            .m = m,
            .ef_construction = ef_construction,
            .lists = lists,
            .tenant_column = tenant_column};
  }
};

enum class Purpose : std::uint8_t {
  use,
  build,
  preload,  // which takes only memory that is free
};

// What an index was like when it was calibrated. All 0 if it never was.
struct CalibrationBasis {
  engine::Stamp as_of;
  float mean_tier;
  bool is_provisional;  // a build had no time for all the queries
};

// Makes an empty copy, unless there is one or it is refused. Frees any other build that was in the
// same file.
struct OpenIndex {
  static constexpr auto kKind = RequestKind::open_index;
  using Reply = CopyState;

  IndexKey key;
  WireSpec spec;
  std::uint32_t index_oid;
  Purpose purpose;
  engine::IndexSize size;  // in a build, an estimate
  bool lacks_directory;    // so that its links are due to be saved
  std::string_view path;   // relative to the data directory; the copy goes when the file does
  CalibrationBasis calibration;

  auto fields() {
    return std::tie(key, spec, index_oid, purpose, size, lacks_directory, path, calibration);
  }
};

constexpr std::uint32_t kAllThreads = ~0U;

// One piece of the changes in (from, to]. With the last piece the copy's counter rises to `to`,
// provided that `from` is not ahead of it; the first time, that also ends the load.
struct Feed {
  static constexpr auto kKind = RequestKind::feed;
  using Reply = CopyState;

  IndexKey key;
  Incarnation incarnation;
  engine::Stamp from;
  engine::Stamp to;
  std::uint64_t lsn;           // of the change `to`
  std::uint32_t link_threads;  // how many may work on this index from now on; 0 holds linking back
  bool last;
  engine::RowBatch rows;

  auto fields() {
    return std::tie(key, incarnation, from, to, lsn, link_threads, last, rows.changes, rows.keys,
                    rows.bodies);
  }
};

// A load is a series of these, then one of LoadLinks, and last an empty Feed. Each has the position
// that the load has reached with it.
struct LoadRows {
  static constexpr auto kKind = RequestKind::load_rows;
  using Reply = CopyState;

  IndexKey key;
  Incarnation incarnation;
  LoadPosition position;
  engine::RowBatch rows;

  auto fields() {
    return std::tie(key, incarnation, position, rows.changes, rows.keys, rows.bodies);
  }
};

struct LoadLinks {
  static constexpr auto kKind = RequestKind::load_links;
  using Reply = CopyState;

  IndexKey key;
  Incarnation incarnation;
  LoadPosition position;
  Pieces chunks;

  auto fields() { return std::tie(key, incarnation, position, chunks.sizes, chunks.bytes); }
};

// The three steps of a save, as in engine::SavedLinks. Each fills its own part of the reply.
struct SaveReply {
  CopyState state;
  std::uint32_t total_chunks;
  Pieces chunks;
  engine::Stamp as_of;
  std::span<const engine::Slot> loose;

  auto fields() { return std::tie(state, total_chunks, chunks.sizes, chunks.bytes, as_of, loose); }
};

struct BeginSave {
  static constexpr auto kKind = RequestKind::begin_save;
  using Reply = SaveReply;

  IndexKey key;

  auto fields() { return std::tie(key); }
};

struct SaveLinks {
  static constexpr auto kKind = RequestKind::save_links;
  using Reply = SaveReply;

  IndexKey key;
  Incarnation incarnation;
  std::uint32_t first;
  std::uint32_t end;

  auto fields() { return std::tie(key, incarnation, first, end); }
};

struct EndSave {
  static constexpr auto kKind = RequestKind::end_save;
  using Reply = SaveReply;

  IndexKey key;
  Incarnation incarnation;

  auto fields() { return std::tie(key, incarnation); }
};

struct GetState {
  static constexpr auto kKind = RequestKind::get_state;
  using Reply = CopyState;

  IndexKey key;

  auto fields() { return std::tie(key); }
};

// Has the thread that serves it work on the copy's backlog for up to `work_us`.
struct WorkOnBacklog {
  static constexpr auto kKind = RequestKind::work_on_backlog;
  using Reply = CopyState;

  IndexKey key;
  std::uint32_t work_us;

  auto fields() { return std::tie(key, work_us); }
};

// Hands over the full precision of unranked rows that a search returned.
struct Promote {
  static constexpr auto kKind = RequestKind::promote;
  using Reply = CopyState;

  IndexKey key;
  engine::RowBatch rows;

  auto fields() { return std::tie(key, rows.changes, rows.keys, rows.bodies); }
};

struct VerifyReply {
  CopyState state;
  std::string_view difference;  // empty if there is none

  auto fields() { return std::tie(state, difference); }
};

struct Verify {
  static constexpr auto kKind = RequestKind::verify;
  using Reply = VerifyReply;

  IndexKey key;
  Incarnation incarnation;
  engine::RowBatch rows;

  auto fields() { return std::tie(key, incarnation, rows.changes, rows.keys, rows.bodies); }
};

// An index's recent searches. Each counts for less as it ages.
struct Traffic {
  double searches;
  double turned_away;  // of those, because the index had been refused or evicted
  double page_reads;   // the vectors that they had to read from the pages, for each wanted row
};

enum class CalibrationNeed : std::uint8_t {
  none,
  improvable,  // there are more queries to try, or vectors have changed their tiers
  outdated,    // many rows or links have changed
};

// What a standby has found to be needed, and cannot store in the pages.
struct alignas(8) LocalEffort {
  float target_recall;
  std::uint32_t effort;
};

struct TuningState {
  CalibrationNeed need;
  bool is_resting;  // after the last calibration
  // Both since the load.
  std::uint64_t calibrations;
  std::uint64_t queries_taken;
  LocalEffort local;
};

struct IndexSummary {
  IndexKey key;
  std::uint32_t index_oid;
  CopyState state;
  engine::IndexStatistics statistics;
  std::uint64_t lsn;                   // of the last whole feed
  std::uint64_t unsaved_link_changes;  // since the load or the last save
  std::uint64_t since_save_ms;         // likewise
  std::uint64_t idle_ms;               // since the last search or feed
  std::uint64_t searches;
  std::uint64_t search_us;  // their total time
  bool lacks_directory;
  bool can_be_restored;     // it has pressed rows, and there is room for them
  bool is_kept_out;         // it is absent for lack of memory, though it is wanted
  std::uint64_t hot_bytes;  // that it would take with all its vectors hot
  Traffic traffic;
  TuningState tuning;
};

struct ListIndexesReply {
  std::span<const IndexSummary> indexes;

  auto fields() { return std::tie(indexes); }
};

// Also those that are being loaded or are kept out, whose counter is 0.
struct ListIndexes {
  static constexpr auto kKind = RequestKind::list_indexes;
  using Reply = ListIndexesReply;

  // Each is 0 for all.
  std::uint32_t database;
  std::uint32_t file_number;

  auto fields() { return std::tie(database, file_number); }
};

}  // namespace ruvector::protocol
