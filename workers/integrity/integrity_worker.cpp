// The integrity worker, and its visits.
#include "extension/control/launcher.h"
#include "extension/control/settings.h"
#include "extension/integrity/settings.h"
#include "extension/integrity/stages.h"
#include "extension/integrity/standing.h"
#include "workers/visits/visits.h"

extern "C" {
#include <access/xlog.h>
}

namespace ruvector::workers {
namespace {

// The first visit after a start only publishes the gates, so that they hold at once.
enum Job : std::uint32_t { kPublishGates, kMonitor };

void monitor(const collections::Collection& collection) {
  using namespace integrity;
  // Pass over a collection whose state is locked, since waiting for one owner's transaction would
  // hold up every other collection.
  bool is_locked = false;
  try_step(collection, [&] { is_locked = state_is_locked(collection); });
  if (is_locked) {
    return;
  }
  try_step(collection, [&] { store_sample(collection, Loading::if_loaded); });
  try_step(collection, [&] { compute(collection, settings().integrity_compute_interval_secs); });
  try_step(collection, [&] { integrity::control(collection); });
  try_step(collection, [&] { heal(collection, Healing::when_unwell); });
}

}  // namespace

RUVECTOR_EXPORT void ruvector_integrity_main(Datum /*argument*/) {
  pg::entry([] {
    control::assume_role(control::Role::integrity);
    control::announce_ready();
    Visitor visitor(control::Role::integrity, "ruvector_integrity_visit");
    const auto visit_all = [&](Job job) {
      for (const Oid database : visitor.databases({})) {
        visitor.visit(database, job);
      }
    };
    Period period;
    visit_all(kPublishGates);
    while (true) {
      control::worker_sleep(period.left(control::settings().integrity_sample_interval_secs));
      if (period.take(control::settings().integrity_sample_interval_secs)) {
        visit_all(kMonitor);
      }
    }
  });
}

RUVECTOR_EXPORT void ruvector_integrity_visit(Datum /*argument*/) {
  pg::entry([] {
    run_visit([](std::uint32_t job) {
      // A standby has the primary's states, and applies their gates.
      if (job == kMonitor && !RecoveryInProgress()) {
        for (const collections::Collection& collection : collections_to_visit()) {
          monitor(collection);
        }
      }
      try_step("the integrity gates", integrity::publish_gates_at_commit);
    });
  });
}

}  // namespace ruvector::workers
