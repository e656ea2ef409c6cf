#include "extension/protocol/upkeep_messages.h"

#include "extension/boundary/arguments.h"
#include "extension/collections/subject.h"
#include "extension/feed/copy_handle.h"
#include "extension/gate/gate.h"
#include "extension/maintenance/tiers.h"
#include "extension/pages/metapage.h"

extern "C" {
#include <catalog/pg_type.h>
}

namespace ruvector::maintenance {
namespace {

using collections::Collection;
using namespace std::chrono_literals;
using IdleTimes = std::array<std::chrono::milliseconds, 3>;

std::optional<IdleTimes> policy_of(const Collection& collection) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto rows = sql.query(
      "SELECT enabled, least(extract(epoch FROM idle) * 1000, 1e15)::bigint"
      " FROM ruvector.stored_tier_policies,"
      " unnest(ARRAY[warm_after, cool_after, cold_after]) AS idle"
      " WHERE collection_id = $1 ORDER BY idle",
      {collection.id});
  IdleTimes times{24h, 168h, 720h};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    times.at(i) = std::chrono::milliseconds(rows[i].integer(1));
  }
  return rows.empty() || rows[0].boolean(0) ? std::optional(times) : std::nullopt;
}

// All zeros if the engine has no memory for it.
engine::IndexStatistics held_of(Relation index) {
  const pages::Metapage meta = pages::read_metapage(index);
  feed::CopyHandle copy(index, meta, ipc::Priority::normal);
  try {
    copy.catch_up(meta.counter, copy.state());
    return copy.summary().statistics;
  } catch (const client::EngineUnavailable& failure) {
    if (failure.cause != client::EngineUnavailable::Cause::no_memory) {
      throw;
    }
    return {};
  }
}

}  // namespace

void demote_idle(const Collection& collection) {
  const auto times = policy_of(collection);
  if (!times || !gate::may_run_now(collection.table, integrity::Operation::tier_demotion)) {
    return;
  }
  const auto [table, index] = collections::open_collection(collection);
  if (index) {
    feed::CopyHandle copy(index->get(), pages::read_metapage(index->get()), ipc::Priority::low);
    copy.client().call(protocol::DemoteIdle{copy.key(), *times});
  }
}

RUVECTOR_FUNCTION(set_tiers) {
  const Collection collection =
      collections::require_collection(pg::text_argument(fcinfo, 0, "collection"), pg::Right::own);
  const auto interval = [&](int position, const char* name) {
    return pg::SqlValue(INTERVALOID, pg::required_argument(fcinfo, position, name));
  };
  if (pg::Sql(pg::Sql::Rights::extension)
          .execute("INSERT INTO ruvector.stored_tier_policies SELECT $1, $2, $3, $4, $5"
                   " WHERE interval '0' <= $2 AND $2 <= $3 AND $3 <= $4"
                   " ON CONFLICT (collection_id) DO UPDATE"
                   " SET (warm_after, cool_after, cold_after, enabled, updated_at) ="
                   " ($2, $3, $4, $5, now())"
                   " RETURNING true",
                   {collection.id, interval(1, "warm_after"), interval(2, "cool_after"),
                    interval(3, "cold_after"),
                    DatumGetBool(pg::required_argument(fcinfo, 4, "enabled"))})
          .empty()) {
    throw pg::Error(
        ERRCODE_INVALID_PARAMETER_VALUE,
        "warm_after, cool_after and cold_after must not be negative, and must not decrease");
  }
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(tier_report) {
  const collections::Subject subject = collections::subject_named(
      pg::text_argument(fcinfo, 0, "collection"), pg::Right::select_all_rows);
  engine::IndexStatistics held;
  subject.visit_indexes([&](Relation /*table*/, Relation index) {
    const engine::IndexStatistics part = held_of(index);
    for (std::size_t tier = 0; tier < engine::kTiers; ++tier) {
      held.tier_rows[tier] += part.tier_rows[tier];
      held.tier_bytes[tier] += part.tier_bytes[tier];
    }
  });
  pg::SetResult result(fcinfo);
  constexpr std::array<const char*, engine::kTiers> kNames{"hot", "warm", "cool", "cold"};
  for (std::size_t tier = 0; tier < engine::kTiers; ++tier) {
    result.add({kNames[tier], static_cast<std::int64_t>(held.tier_rows[tier]),
                static_cast<std::int64_t>(held.tier_bytes[tier])});
  }
  PG_RETURN_VOID();
}

}  // namespace ruvector::maintenance
