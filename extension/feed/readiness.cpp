#include "extension/feed/readiness.h"
#include "extension/control/launcher.h"
#include "extension/control/shared_state.h"
#include "extension/pages/directory.h"

extern "C" {
#include <storage/proc.h>
}

namespace ruvector::feed {
namespace {

using ipc::Clock;

// So many pages load in about the time of a first search with cold caches. Changes may take more,
// since a search of the pages would have to read them too.
constexpr std::uint64_t kQuickLoadPages = 256;
constexpr std::uint64_t kQuickFeedPages = 1024;
// A search's share of a load that no loader can do. It is about what the search itself takes.
constexpr std::chrono::milliseconds kSlice{1};
// A loader that has not come by then is taken for lost.
constexpr std::chrono::seconds kStartAllowance{3};

// It has no role of its own, so ruvector_worker_status() does not list it as a worker that is down.
constexpr control::RoleDefinition kLoader{control::Role::engine, "", "ruvector loader",
                                          control::Lifetime::task, "ruvector_loader_main"};

bool is_visible_to_workers(Relation index) {
  return !RelationUsesLocalBuffers(index) && !pg::has_new_file(index);
}

// False if no loader will come.
bool ask_for_loader(Relation index) {
  if (!is_visible_to_workers(index)) {
    return false;
  }
  control::LoadBoard& board = control::shared_state().loaders;
  const std::uint64_t name = std::uint64_t{MyDatabaseId} << 32 | RelationGetRelid(index);
  const auto now = Clock::now();
  for (const control::LoaderSeat& seat : board) {
    if (seat.index == name && now < seat.taken_until.load()) {
      return !seat.has_failed;
    }
  }
  for (std::uint32_t number = 0; number < board.size(); ++number) {
    control::LoaderSeat& seat = board[number];
    auto until = seat.taken_until.load();
    if (until <= now && seat.taken_until.compare_exchange_strong(until, now + kStartAllowance)) {
      seat.has_failed = false;
      seat.index = name;
      const LoaderStart start{MyDatabaseId, RelationGetRelid(index), number};
      seat.has_failed = !control::request_task(kLoader, std::as_bytes(std::span(&start, 1)));
      return !seat.has_failed;
    }
  }
  // A later search finds a seat, unless the loaders are failing.
  return !board.front().has_failed || !board.back().has_failed;
}

}  // namespace

// A search of the pages would read all of an index that is quick to scan, just as a load does.
bool is_quick_to_load(const pages::Metapage& meta) {
  return meta.blocks <= kQuickLoadPages || pages::is_quick_to_scan(meta);
}

bool make_ready(CopyHandle& copy, const pages::Metapage& meta, const protocol::CopyState& known) {
  const bool is_loaded = unless_refused(known).counter > 0;
  const std::uint64_t changes = meta.counter - std::min(meta.counter, known.counter);
  const bool is_quick =
      is_loaded ? changes * meta.blocks <= kQuickFeedPages * meta.slots : is_quick_to_load(meta);
  if (!is_quick) {
    const protocol::CopyState opened = known.incarnation == protocol::Incarnation::absent
                                           ? copy.open(protocol::Purpose::use)
                                           : known;
    if (ask_for_loader(copy.index())) {
      return false;
    }
    // Only a load can be taken up again, so a feed is left to a search that has time for all of it.
    if (is_loaded && StatementTimeout > 0) {
      return false;
    }
    if (!is_loaded) {
      const auto until = Clock::now() + kSlice;
      const auto state = copy.advance(meta.counter, opened, [&] { return Clock::now() >= until; });
      return state && state->counter >= meta.counter;
    }
  }
  copy.catch_up(meta.counter, known);
  return true;
}

bool load_once_started(Relation index) {
  const bool is_starting = client::engine_is_starting();
  if (is_starting) {
    ask_for_loader(index);
  }
  return is_starting;
}

}  // namespace ruvector::feed
