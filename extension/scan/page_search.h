// Searching an index without the engine.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "engine/contract/query.h"

#include "extension/pages/slot_writer.h"

namespace ruvector::scan {

// The first `wanted` hits, in order.
struct Batch {
  std::vector<engine::Hit> hits;
  bool exhausted = true;

  // Drops all but the first `wanted`. The second also puts them in order.
  void trim(std::size_t wanted);
  void finish(std::size_t wanted);
};

// Whether a search may return the slot's row. One that is newer than the metapage is invisible to
// the caller's snapshot.
bool is_candidate(const pages::SlotCopy& slot, const pages::Metapage& meta,
                  const engine::Filter& filter);

// Follows the saved links, and reads the rows that they do not lead to. Nothing if there are none,
// or if scan_pages() is the better way.
std::optional<Batch> walk_pages(Relation index, const pages::Metapage& meta,
                                const engine::Query& query);

// Reads every row, and so is exact.
Batch scan_pages(Relation index, const pages::Metapage& meta, const engine::Query& query);

// What the index would hold for a row of the table, or nothing if it is invisible or left out.
using HeapReader = std::function<std::optional<pages::NewRow>(engine::Tid)>;

// Reads just the rows that the filter names, from the table. The pages have no way from a TID to
// its slot. Nothing if they are so many that scan_pages() is the better way.
std::optional<Batch> scan_heap_rows(const pages::Metapage& meta, const engine::Query& query,
                                    const HeapReader& read);

}  // namespace ruvector::scan
