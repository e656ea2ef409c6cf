// A search and its answer. All but SearchResult is plain data that can cross a process boundary.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "engine/distance/distance.h"
#include "engine/rows/filter.h"
#include "engine/rows/slot.h"

namespace ruvector::engine {

struct Hit {
  double distance;  // exact: the bits that RowDistance gives
  Tid tid;
};

// The order of every answer: by distance with NaN last, as PostgreSQL sorts, and then by TID.
inline bool operator<(const Hit& a, const Hit& b) {
  if (a.distance < b.distance || a.distance > b.distance) {
    return a.distance < b.distance;
  }
  return std::isnan(a.distance) != std::isnan(b.distance) ? std::isnan(b.distance) : a.tid < b.tid;
}

// How far a scan has got. The caller keeps it and the engine keeps nothing, so a scan survives the
// engine's restart and leaks nothing when abandoned. Batches grow geometrically, which bounds the
// work that is done twice.
struct Cursor {
  std::uint64_t passed = 0;  // rows before the cursor; 0 at the start, when `last` means nothing
  Hit last{};
};

enum class Exactness : std::uint8_t { fast, balanced, exact };

// A search among up to so many rows is exact, so that a primary and its standby agree row for row.
constexpr std::uint64_t kAlwaysScannedRows = 4000;
// The engine's scan of up to so many rows is always exact, whatever was asked for.
constexpr std::uint64_t kAlwaysProvenRows = 20'000;

struct SearchOptions {
  Cursor cursor;
  // Rows further than this are of no interest. Infinity admits NaN distances too.
  double max_distance = std::numeric_limits<double>::infinity();
  std::uint32_t wanted = 10;
  std::uint32_t effort = 40;    // ef_search or probes; the engine raises it as the scan goes deeper
  std::uint32_t max_lists = 0;  // ivfflat: if not 0, only rows of this many nearest lists count
  Exactness exactness = Exactness::balanced;
  bool is_measurement = false;  // and so does not count as a use of the index or its rows
  // For a measurement: a row that is searched for as if the index had never had it.
  Node left_out = kMaxNodes;
  float target_recall = 0;  // that `effort` was calibrated for, or 0 if a user has set it
  // Below `effort` if the index has raised that unasked. A search of the pages takes no more than
  // this, and one of a tenant's graph no less.
  std::uint32_t untuned_effort = UINT32_MAX;

  // Whether the hit is after the cursor, and near enough.
  bool admits(const Hit& hit) const {
    return (cursor.passed == 0 || cursor.last < hit) &&
           (hit.distance <= max_distance || max_distance == INFINITY);
  }
};

struct Query {
  VectorBytes vector;  // or a query of keywords, as engine/keywords/bm25.h has it
  Filter filter;
  SearchOptions options;
};

// A candidate whose full precision only the pages have.
struct Unranked {
  Stamp stamp;
  Slot slot;
  std::uint32_t home;
};

struct SearchFlags {
  bool exhausted = false;        // no matching row lies beyond the hits and the unranked
  bool exact = false;            // no matching row was passed over
  bool needs_pages = false;      // the codes are too coarse for an exact answer: scan the pages
  bool wants_promotion = false;  // there is room to hold the returned unranked rows hot
  bool left_work = false;        // the index's backlog has something new
};

// The caller computes the distances of `unranked`, drops those not after the cursor, merges the
// rest with `hits` and keeps the first `wanted`. With no unranked rows, `hits` is either `wanted`
// long or exhausted.
struct SearchResult {
  std::vector<Hit> hits;  // in order, all after the cursor
  std::vector<Unranked> unranked;
  SearchFlags flags;
  // For a measurement: the row at which a walk came down into the graph's bottom layer. Its stamp
  // is 0 if there was none.
  Unranked way_in{};
};

}  // namespace ruvector::engine
