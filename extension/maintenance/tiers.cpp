#include "extension/protocol/upkeep_messages.h"

#include "extension/boundary/arguments.h"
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

void with_copy(const Collection& collection, ipc::Priority priority,
               const std::function<void(feed::CopyHandle&, const pages::Metapage&)>& use) {
  const auto [table, index] = collections::open_collection(collection);
  if (index) {
    const pages::Metapage meta = pages::read_metapage(index->get());
    feed::CopyHandle copy(index->get(), meta, priority);
    use(copy, meta);
  }
}

}  // namespace

void demote_idle(const Collection& collection) {
  const auto times = policy_of(collection);
  if (times && gate::may_run_now(collection.table, integrity::Operation::tier_demotion)) {
    with_copy(collection, ipc::Priority::low, [&](feed::CopyHandle& copy, const pages::Metapage&) {
      copy.client().call(protocol::DemoteIdle{copy.key(), *times});
    });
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
  const Collection collection = collections::require_collection(
      pg::text_argument(fcinfo, 0, "collection"), pg::Right::select_all_rows);
  engine::IndexStatistics held;
  with_copy(collection, ipc::Priority::normal,
            [&](feed::CopyHandle& copy, const pages::Metapage& meta) {
              try {
                copy.catch_up(meta.counter, copy.state());
                held = copy.summary().statistics;
              } catch (const client::EngineUnavailable& failure) {
                if (failure.cause != client::EngineUnavailable::Cause::no_memory) {
                  throw;
                }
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
