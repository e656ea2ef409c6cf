// A loader brings the engine's copy of one index up to date, and exits. It gives way to DDL, after
// which the next search has the load taken up again.
#include <cstring>

#include "extension/boundary/open_relation.h"
#include "extension/boundary/sleep.h"
#include "extension/boundary/transaction.h"
#include "extension/control/shared_state.h"
#include "extension/feed/readiness.h"
#include "extension/index/method.h"
#include "extension/pages/metapage.h"
#include "workers/visits/connection.h"
#include "workers/visits/give_way.h"

extern "C" {
#include <pgstat.h>
#include <postmaster/bgworker.h>
#include <storage/ipc.h>
}

namespace ruvector::workers {
namespace {

using namespace std::chrono_literals;
using ipc::Clock;

// How often it reads the lock table, to see whether it is in someone's way.
constexpr Clock::duration kWatchInterval = 50ms;
constexpr std::chrono::milliseconds kRetryAfter = 10ms;
// After a failure, no other loader is started for the index for so long.
constexpr Clock::duration kRestAfterFailure = 2s;

control::LoaderSeat* seat = nullptr;
bool has_finished = false;

void leave_seat() {
  seat->has_failed = !has_finished;
  seat->taken_until = Clock::now() + (has_finished ? 0s : kRestAfterFailure);
}

bool load(Relation index) {
  auto next_look = Clock::now() + kWatchInterval;
  bool is_in_the_way = false;
  const auto should_pause = [&] {
    if (!is_in_the_way && Clock::now() >= next_look) {
      is_in_the_way = database_is_wanted(MyDatabaseId) || blocks_another(MyProcPid);
      next_look = Clock::now() + kWatchInterval;
    }
    return is_in_the_way;
  };
  const pages::Metapage meta = pages::read_metapage(index);
  feed::CopyHandle copy(index, meta, ipc::Priority::normal);
  try {
    while (!should_pause()) {
      const auto state = copy.advance(meta.counter, copy.state(), should_pause);
      if (state && state->counter >= meta.counter) {
        return true;
      }
      pg::sleep(kRetryAfter);
    }
  } catch (const client::EngineUnavailable& failure) {
    // Searches meet a refusal or a stopped engine themselves, and report it.
    using Cause = client::EngineUnavailable::Cause;
    return failure.cause == Cause::no_memory || failure.cause == Cause::stopped;
  }
  return false;
}

void run() {
  feed::LoaderStart start;
  std::memcpy(&start, MyBgworkerEntry->bgw_extra, sizeof(start));
  control::SharedState* shared = control::attach_shared_state();
  if (shared == nullptr) {
    return;
  }
  seat = &shared->loaders.at(start.seat);
  control::before_detaching(leave_seat);
  seat->taken_until = Clock::time_point::max();
  connect_to(start.database);
  pg::in_transaction([&] {
    const auto index = pg::OpenRelation::try_open(start.index, AccessShareLock);
    if (index && index::find_method(index->get()) != nullptr) {
      pgstat_report_activity(STATE_RUNNING, RelationGetRelationName(index->get()));
      has_finished = load(index->get());
    }
  });
}

}  // namespace

RUVECTOR_EXPORT void ruvector_loader_main(Datum /*argument*/) {
  pg::entry(run);
  proc_exit(0);
}

}  // namespace ruvector::workers
