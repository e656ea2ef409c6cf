#include <algorithm>
#include <unordered_map>

#include "extension/access/writer_feed.h"
#include "extension/boundary/open_relation.h"
#include "extension/feed/copy_handle.h"
#include "extension/index/method.h"
#include "extension/index/settings.h"
#include "extension/pages/metapage.h"

extern "C" {
#include <access/xact.h>
}

namespace ruvector::access {
namespace {

using feed::CopyHandle;
using index::ConsistencyMode;
using protocol::CopyState;
using Clock = std::chrono::steady_clock;

// Fewer rows would let linking begin sooner, at the cost of more round trips to the engine.
constexpr std::uint32_t kRowsPerFeed = 256;

// A writer that did not ask for `sync` gives a stuck engine this long, and then leaves it alone for
// a while, so that it does not pay again for every row. Less patience, or a longer rest, would
// leave more of the feeding to searches when the engine is merely busy.
constexpr std::chrono::milliseconds kPatience{1000};
constexpr std::chrono::seconds kRestAfterFailure{5};
Clock::time_point resting_until;

struct Written {
  std::uint32_t rows;   // since the last feed
  engine::Stamp stamp;  // the highest
};

// For each index written in this transaction.
std::unordered_map<Oid, Written> unfed_rows;

void wait_for_links(CopyHandle& copy, const CopyState& fed, ConsistencyMode mode,
                    std::uint32_t rows) {
  const auto deadline = Clock::now() + client::request_timeout();
  const auto done = [&](const CopyState& state) {
    if (state.incarnation != fed.incarnation || state.backlog.linked >= fed.backlog.queued ||
        Clock::now() > deadline) {
      return true;
    }
    // Waiting for twice its own rows shrinks any backlog, without stalling a writer behind a large
    // one that it did not cause.
    return mode == ConsistencyMode::hybrid &&
           (state.backlog.age_us <= index::max_lag_ms() * std::uint64_t{1000} ||
            state.backlog.linked >= fed.backlog.linked + 2 * rows);
  };
  if (!done(fed)) {
    copy.await(true, done);
  }
}

// A feed takes in the rows of all writers. So under many, most find that theirs are there already.
void settle(Relation index, ConsistencyMode mode, const Written& written) {
  const bool sync = mode == ConsistencyMode::sync;
  if (Clock::now() < resting_until || (!sync && !client::engine_running())) {
    return;
  }
  const pages::Metapage meta = pages::read_metapage(index);
  CopyHandle copy(
      index, meta, ipc::Priority::normal,
      sync ? client::request_timeout() : std::min(kPatience, client::request_timeout()));
  const engine::Stamp stamp = std::min(written.stamp, meta.counter);
  try {
    const CopyState fed =
        sync ? copy.catch_up(stamp, copy.state()) : copy.try_catch_up(stamp, copy.state());
    if (mode != ConsistencyMode::async && fed.counter > 0) {
      wait_for_links(copy, fed, mode, written.rows);
    }
  } catch (const client::EngineUnavailable& failure) {
    using Cause = client::EngineUnavailable::Cause;
    if (failure.cause == Cause::timed_out || failure.cause == Cause::overloaded ||
        failure.cause == Cause::failed) {
      resting_until = Clock::now() + kRestAfterFailure;
    }
  }
}

void settle_before_commit() {
  for (const auto& written : unfed_rows) {
    // The index may have been dropped, or its lock lost with a subtransaction.
    const auto index = pg::OpenRelation::try_open(written.first, AccessShareLock);
    if (index && index::find_method(index->get()) != nullptr) {
      settle(index->get(), index::consistency_mode(), written.second);
    }
  }
}

void at_transaction_end(XactEvent event, void* /*argument*/) {
  if (unfed_rows.empty()) {
    return;
  }
  if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE) {
    pg::entry(settle_before_commit);
  }
  unfed_rows.clear();
}

}  // namespace

void note_insert(Relation index, engine::Stamp stamp) {
  Written& written = unfed_rows[RelationGetRelid(index)];
  written.stamp = std::max(written.stamp, stamp);
  if (++written.rows == kRowsPerFeed) {
    // `sync` promises nothing before the commit, so until then writing and linking overlap.
    const bool waits = index::consistency_mode() != ConsistencyMode::async;
    settle(index, waits ? ConsistencyMode::hybrid : ConsistencyMode::async,
           {std::exchange(written.rows, 0), written.stamp});
  }
}

void note_vacuum(Relation index) {
  settle(index, ConsistencyMode::async, {0, std::numeric_limits<engine::Stamp>::max()});
}

void install_commit_callback() {
  RegisterXactCallback(at_transaction_end, nullptr);
}

}  // namespace ruvector::access
