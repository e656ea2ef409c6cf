#include "extension/protocol/upkeep_messages.h"

#include "extension/boundary/json.h"

#include "extension/boundary/arguments.h"
#include "extension/compatibility/pgvector_limits.h"
#include "extension/feed/save.h"
#include "extension/integrity/standing.h"
#include "extension/maintenance/repair.h"
#include "extension/pages/metapage.h"

extern "C" {
#include <access/xlog.h>
}

namespace ruvector::maintenance {

bool needs_retraining(const engine::IndexStatistics& statistics) {
  // This is below the skew that an integrity sample takes for unhealthy, so that maintenance acts
  // first. A lower one would spend more retrainings on smaller gains.
  constexpr double kTooSkewed = 1.3;
  return statistics.skew > kTooSkewed && !compatibility::pgvector_limits();
}

void repair(feed::CopyHandle& copy, engine::Repair repair) {
  copy.client().call(protocol::RequestRepair{copy.key(), repair});
  copy.prewarm();
  if (!RecoveryInProgress()) {
    feed::save_links(copy);
  }
}

RUVECTOR_FUNCTION(compact) {
  const auto collection =
      collections::require_collection(pg::text_argument(fcinfo, 0, "collection"), pg::Right::own);
  integrity::require_open_gate(collection, integrity::Operation::compaction, false);
  const auto [table, index] = collections::open_collection(collection);
  double before = 0;
  double after = 0;
  bool retrained = false;
  if (index) {
    feed::CopyHandle copy(index->get(), pages::read_metapage(index->get()), ipc::Priority::normal);
    try {
      copy.prewarm();
      const engine::IndexStatistics statistics = copy.summary().statistics;
      before = statistics.fragmentation;
      retrained = needs_retraining(statistics);
      repair(copy, retrained ? engine::Repair::retrain : engine::Repair::compact);
      after = copy.summary().statistics.fragmentation;
    } catch (const client::EngineUnavailable& failure) {
      if (failure.cause != client::EngineUnavailable::Cause::no_memory || RecoveryInProgress() ||
          !feed::link_privately(index->get())) {
        throw;
      }
    }
  }
  return pg::to_jsonb({{"fragmentation_before", pg::json_number(before)},
                       {"fragmentation", pg::json_number(after)},
                       {"retrained", retrained}});
}

}  // namespace ruvector::maintenance
