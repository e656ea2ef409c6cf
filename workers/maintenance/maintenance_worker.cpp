// The maintenance worker: decides when each database needs a visit, and for what.
#include <algorithm>
#include <map>

#include "extension/control/launcher.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"
#include "extension/feed/copy_handle.h"
#include "extension/maintenance/settings.h"
#include "workers/maintenance/jobs.h"
#include "workers/visits/visits.h"

extern "C" {
#include <access/xlog.h>
}

namespace ruvector::workers {
namespace {

// How often the worker looks whether the engine is new. A longer interval would wake it less often,
// and put off preloading after a restart.
constexpr std::chrono::milliseconds kLookInterval{1000};
// And how often it asks whether the engine has links to save, vectors to restore or an index to
// calibrate.
constexpr int kCopiesLookSecs = 10;

[[noreturn]] void run() {
  Visitor visitor(control::Role::maintenance, "ruvector_maintenance_visit");
  Period cycle;
  Period tiers;
  Period copies_look;
  std::optional<pid_t> engine;
  while (true) {
    const int cycle_secs = control::settings().maintenance_interval_secs;
    const maintenance::Settings& settings = maintenance::settings();
    std::uint32_t jobs = cycle.take(cycle_secs) ? kCycle : 0U;
    if (tiers.take(settings.tier_check_interval_secs) && settings.enable_tiering) {
      jobs |= kTiers;
    }
    const auto running = control::worker_pid(control::Role::engine);
    if (running && std::exchange(engine, running) != running) {
      jobs |= kPreload;
    }

    const bool looks = copies_look.take(std::min(settings.checkpoint_interval, kCopiesLookSecs)) ||
                       control::shared_state().visits.wants_look.exchange(false);
    const auto copies =
        jobs != 0 || looks ? feed::loaded_copies(0) : std::vector<protocol::IndexSummary>{};
    std::map<Oid, std::uint32_t> own_jobs;  // by database
    for (const protocol::IndexSummary& copy : copies) {
      if (looks && is_save_due(copy) && !RecoveryInProgress()) {
        own_jobs[copy.key.database] |= kSaveLinks;
      }
      if (looks && is_restoring_due(copy)) {
        own_jobs[copy.key.database] |= kRestore;
      }
      if (looks && is_calibration_due(copy)) {
        own_jobs[copy.key.database] |= kCalibrate;
      }
    }
    for (const Oid database :
         jobs != 0 || !own_jobs.empty() ? visitor.databases(copies) : std::vector<Oid>{}) {
      if (const std::uint32_t due = jobs | own_jobs[database]; due != 0) {
        visitor.visit(database, due);
      }
    }
    control::worker_sleep(std::min(
        {kLookInterval, cycle.left(cycle_secs), tiers.left(settings.tier_check_interval_secs)}));
  }
}

}  // namespace

RUVECTOR_EXPORT void ruvector_maintenance_main(Datum /*argument*/) {
  pg::entry([] {
    control::assume_role(control::Role::maintenance);
    control::announce_ready();
    run();
  });
}

RUVECTOR_EXPORT void ruvector_maintenance_visit(Datum /*argument*/) {
  pg::entry([] { run_visit(run_maintenance); });
}

}  // namespace ruvector::workers
