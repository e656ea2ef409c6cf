#include "extension/protocol/upkeep_messages.h"

#include "extension/boundary/json.h"

#include "extension/boundary/arguments.h"
#include "extension/collections/subject.h"
#include "extension/compatibility/pgvector_limits.h"
#include "extension/feed/save.h"
#include "extension/integrity/standing.h"
#include "extension/maintenance/repair.h"
#include "extension/pages/metapage.h"
#include "extension/tuning/calibration.h"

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
  const collections::Subject subject =
      collections::subject_named(pg::text_argument(fcinfo, 0, "collection"), pg::Right::own);
  if (subject.collection) {
    integrity::require_open_gate(integrity::gate_of(*subject.collection),
                                 integrity::Operation::compaction, false);
  }
  double before = 0;
  double after = 0;
  bool retrained = false;
  subject.visit_indexes([&](Relation table, Relation index) {
    if (!subject.collection) {
      integrity::require_open_gate(gate::published_gate(table->rd_id),
                                   integrity::Operation::compaction, false);
    }
    feed::CopyHandle copy(index, pages::read_metapage(index), ipc::Priority::normal);
    try {
      copy.prewarm();
      const engine::IndexStatistics statistics = copy.summary().statistics;
      before = std::max(before, statistics.fragmentation);
      retrained = retrained || needs_retraining(statistics);
      repair(copy,
             needs_retraining(statistics) ? engine::Repair::retrain : engine::Repair::compact);
      after = std::max(after, copy.summary().statistics.fragmentation);
      if (tuning::has_own_target(index)) {
        tuning::calibrate(copy, ipc::Priority::normal);
      }
    } catch (const client::EngineUnavailable& failure) {
      if (failure.cause != client::EngineUnavailable::Cause::no_memory || RecoveryInProgress() ||
          !feed::link_privately(index)) {
        throw;
      }
    }
  });
  return pg::to_jsonb({{"fragmentation_before", pg::json_number(before)},
                       {"fragmentation", pg::json_number(after)},
                       {"retrained", retrained}});
}

}  // namespace ruvector::maintenance
