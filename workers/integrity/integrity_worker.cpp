// The integrity worker, and its visits.
#include <algorithm>

#include "extension/control/launcher.h"
#include "extension/control/notebook.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"
#include "extension/feed/copy_handle.h"
#include "extension/integrity/standing.h"
#include "workers/integrity/round.h"
#include "workers/visits/visits.h"

extern "C" {
#include <access/xlog.h>
#include <utils/timestamp.h>
}

namespace ruvector::workers {
namespace {

// The first visit after a start only publishes the gates, so that they hold at once.
enum Job : std::uint32_t { kPublishGates, kMonitor };

// The engine's indexes only tell which databases to visit, so an engine that is slow to list them
// must not put off the visit that would find it so.
constexpr std::chrono::milliseconds kListingTimeout{250};

void visit_all(Visitor& visitor, Job job) {
  const std::vector<Oid> databases =
      visitor.databases(job == kMonitor ? feed::all_copies(0, kListingTimeout)
                                        : std::vector<protocol::IndexSummary>{});
  control::erase_entries([&](Oid database, control::Heading /*heading*/) {
    return std::ranges::count(databases, database) == 0;
  });
  for (const Oid database : databases) {
    visitor.visit(database, job);
  }
}

void note_start_of_watch() {
  control::shared_state().visits.watching_since = GetCurrentTimestamp();
}

}  // namespace

RUVECTOR_EXPORT void ruvector_integrity_main(Datum /*argument*/) {
  pg::entry([] {
    control::assume_role(control::Role::integrity);
    control::announce_ready();
    Visitor visitor(control::Role::integrity, "ruvector_integrity_visit");
    Period period;
    note_start_of_watch();
    visit_all(visitor, kPublishGates);
    while (true) {
      control::worker_sleep(period.left(control::settings().integrity_sample_interval_secs));
      if (period.take(control::settings().integrity_sample_interval_secs)) {
        // A standby samples no collection until it is promoted.
        if (RecoveryInProgress()) {
          note_start_of_watch();
        }
        visit_all(visitor, kMonitor);
      }
    }
  });
}

RUVECTOR_EXPORT void ruvector_integrity_visit(Datum /*argument*/) {
  pg::entry([] {
    run_visit([](std::uint32_t job) {
      if (job == kMonitor) {
        make_round();
      }
      try_step("the integrity gates", integrity::publish_gates_at_commit);
    });
  });
}

}  // namespace ruvector::workers
