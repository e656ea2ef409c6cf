// ruvector.index_states(), loads() and efforts(), on which the status views are built.
#include <map>

#include "extension/boundary/arguments.h"
#include "extension/boundary/open_relation.h"
#include "extension/feed/copy_handle.h"
#include "extension/index/effort.h"
#include "extension/index/method.h"
#include "extension/inspection/named_index.h"
#include "extension/pages/metapage.h"

extern "C" {
#include <catalog/pg_type.h>
}

namespace ruvector::inspection {
namespace {

using Copies = std::map<protocol::IndexKey, protocol::IndexSummary>;

Copies loaded_copies() {
  Copies copies;
  for (const protocol::IndexSummary& copy : feed::loaded_copies(MyDatabaseId)) {
    copies.emplace(copy.key, copy);
  }
  return copies;
}

// An index that cannot be read has NULL for all that its pages would tell.
std::vector<pg::SqlValue> state_of(Relation index, const Copies& copies) {
  XLogRecPtr lsn = InvalidXLogRecPtr;
  const bool readable = pages::has_readable_metapage(index);
  const pages::Metapage meta = readable ? pages::read_metapage(index, &lsn) : pages::Metapage{};
  const auto found = readable ? copies.find(feed::key_of(index, meta)) : copies.end();
  const bool loaded = found != copies.end();
  const protocol::IndexSummary copy = loaded ? found->second : protocol::IndexSummary{};
  const std::uint64_t unfed = loaded ? meta.counter - copy.state.counter : meta.live_rows;

  const auto count = [](std::uint64_t value) { return static_cast<std::int64_t>(value); };
  const auto milliseconds = [](std::uint64_t us) { return static_cast<double>(us) / 1000; };
  const auto when = [](bool known, auto value) {
    return known ? std::optional(value) : std::nullopt;
  };
  return {
      RelationGetRelid(index),
      when(readable, count(meta.live_rows)),
      when(readable, count(meta.slots - meta.live_rows)),
      {TIMESTAMPTZOID, Int64GetDatum(meta.built_at), meta.built_at == 0},
      when(readable, milliseconds(meta.build_time_us)),
      {PG_LSNOID, UInt64GetDatum(lsn), !readable},
      // Saving links moves the metapage's LSN, and is no change for the engine to take in.
      {PG_LSNOID, UInt64GetDatum(unfed == 0 ? lsn : copy.lsn), !loaded},
      when(readable, count(unfed + copy.state.backlog.pending())),
      when(loaded, milliseconds(copy.state.backlog.age_us)),
      loaded,
      count(copy.statistics.bytes),
      when(loaded, copy.statistics.fragmentation),
      count(copy.searches),
      when(copy.searches > 0, milliseconds(copy.search_us) / static_cast<double>(copy.searches))};
}

}  // namespace

RUVECTOR_FUNCTION(index_states) {
  pg::SetResult result(fcinfo);
  // Before the metapages, so that no copy is ahead of them.
  const Copies copies = loaded_copies();
  visit_visible_indexes([&](Relation index) { result.add(state_of(index, copies)); });
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(loads) {
  pg::SetResult result(fcinfo);
  std::map<Oid, protocol::LoadPosition> loads;  // by file
  for (const protocol::IndexSummary& copy : feed::all_copies(MyDatabaseId)) {
    if (copy.state.counter == 0) {
      loads.emplace(copy.key.file_number, copy.state.load);
    }
  }
  if (!loads.empty()) {
    visit_visible_indexes([&](Relation index) {
      // The slot pages stand for all the work but the links, which come last.
      if (const auto load = loads.find(pg::file_node(index).number); load != loads.end()) {
        result.add({RelationGetRelid(index),
                    load->second.slot_pages_read / (load->second.slot_pages + 1.0)});
      }
    });
  }
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(efforts) {
  pg::SetResult result(fcinfo);
  const Copies copies = loaded_copies();
  visit_visible_indexes([&](Relation index) {
    if (!index::is_vector_index(index) || !pages::has_readable_metapage(index)) {
      return;
    }
    const pages::Metapage meta = pages::read_metapage(index);
    const index::Effort effort = index::effort_of(index, meta);
    const auto copy = copies.find(feed::key_of(index, meta));
    const auto local = copy != copies.end() ? copy->second.tuning.local : protocol::LocalEffort{};
    const std::uint32_t least = local.target_recall == effort.target_recall ? local.effort : 0;
    const bool has_target =
        effort.target_recall > 0 || index::method_of(index).vectors->target_recall_of(index) > 0;
    result.add({RelationGetRelid(index), static_cast<std::int32_t>(std::max(effort.value, least)),
                has_target ? std::optional(index::target_recall_of(index)) : std::nullopt});
  });
  PG_RETURN_VOID();
}

}  // namespace ruvector::inspection
