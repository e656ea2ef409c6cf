#include <sys/stat.h>
#include <algorithm>

#include "extension/boundary/sleep.h"
#include "extension/feed/copy_handle.h"
#include "extension/feed/load.h"
#include "extension/pages/directory.h"
#include "extension/pages/metapage.h"
#include "extension/protocol/upkeep_messages.h"

extern "C" {
#include <common/relpath.h>
#include <storage/lmgr.h>
}

namespace ruvector::feed {
namespace {

using client::EngineUnavailable;
using protocol::CopyState;
using protocol::Incarnation;
using Clock = std::chrono::steady_clock;

// A feed of up to this many changes takes no lock, since it costs less to send twice than to wait
// for. A higher limit would have more processes send the same rows.
constexpr engine::Stamp kSmallFeed = 512;

// The page lock on this block number, which guards no page, marks the process at a large feed.
constexpr BlockNumber kFeederLock = 1;

// An engine that loses the copy this often in one catch-up is evicting it for lack of memory. More
// tries would only put off the search that reads the pages instead.
constexpr int kMaxReplacements = 4;

// When the database's folder was made, in nanoseconds.
std::uint64_t database_birth() {
  static std::optional<std::uint64_t> birth;
  if (!birth) {
    birth = pg::call([] {
      const char* path =
          psprintf("%s/PG_VERSION", GetDatabasePath(MyDatabaseId, MyDatabaseTableSpace));
      struct stat status;
      if (stat(path, &status) != 0) {
        ereport(ERROR, (errcode_for_file_access(), errmsg("could not stat file \"%s\": %m", path)));
      }
      return static_cast<std::uint64_t>(status.st_mtim.tv_sec) * 1'000'000'000 +
             status.st_mtim.tv_nsec;
    });
  }
  return *birth;
}

// Sleeps for a fiftieth of the time waited so far, so that a wait ends about that late.
void pause(Clock::time_point waiting_since) {
  using namespace std::chrono_literals;
  pg::sleep(
      std::clamp(std::chrono::floor<std::chrono::milliseconds>((Clock::now() - waiting_since) / 50),
                 1ms, 20ms));
}

protocol::CalibrationBasis basis_of(const pages::Metapage& meta) {
  const pages::Calibration calibration = meta.calibration.value_or(pages::Calibration{});
  return {calibration.as_of, calibration.mean_tier, calibration.is_provisional != 0};
}

bool never() {
  return false;
}

struct FeedPaused {};

}  // namespace

CopyState expect(Incarnation incarnation, const CopyState& state) {
  if (state.incarnation != incarnation) {
    throw CopyReplaced(state);
  }
  return state;
}

CopyState unless_refused(const CopyState& state) {
  if (state.refusal != protocol::Refusal::none) {
    EngineUnavailable refusal(EngineUnavailable::Cause::no_memory);
    refusal.is_crowded_out = state.refusal == protocol::Refusal::crowded;
    refusal.detail =
        refusal.is_crowded_out ? "Indexes that are used as much take up the room." : "";
    throw std::move(refusal);
  }
  return state;
}

protocol::IndexKey key_of(Relation index, const pages::Metapage& meta) {
  const pg::FileNode node = pg::file_node(index);
  return {meta.build_id, database_birth(), node.tablespace,
          node.database, node.number,      static_cast<std::uint32_t>(index->rd_backend)};
}

std::vector<protocol::IndexSummary> all_copies(Oid database,
                                               std::optional<std::chrono::milliseconds> timeout) {
  try {
    if (client::engine_running()) {
      client::EngineClient engine(ipc::Priority::normal, timeout);
      const auto listed = engine.call(protocol::ListIndexes{database, 0}).indexes;
      return {listed.begin(), listed.end()};
    }
  } catch (const client::EngineUnavailable&) {
    return {};
  }
  return {};
}

std::vector<protocol::IndexSummary> loaded_copies(Oid database) {
  std::vector<protocol::IndexSummary> copies = all_copies(database);
  std::erase_if(copies, [](const auto& copy) { return copy.state.counter == 0; });
  return copies;
}

CopyHandle::CopyHandle(Relation index, const pages::Metapage& meta, ipc::Priority priority,
                       std::optional<std::chrono::milliseconds> timeout)
    : index_(index), key_(key_of(index, meta)), client_(priority, timeout) {}

CopyState CopyHandle::state() {
  return client_.call(protocol::GetState{key_});
}

protocol::IndexSummary CopyHandle::summary() {
  for (const auto& copy :
       client_.call(protocol::ListIndexes{key_.database, key_.file_number}).indexes) {
    if (copy.key == key_) {
      return copy;
    }
  }
  return {};
}

CopyState CopyHandle::open(protocol::Purpose purpose) {
  const pages::Metapage meta = pages::read_metapage(index_);
  const bool lacks_directory = !pages::is_quick_to_scan(meta) && !pages::Directory::read(index_);
  const char* path = pg::call([&] { return pg::file_path(index_); });
  return unless_refused(client_.call(
      protocol::OpenIndex{key_, protocol::WireSpec::of(meta.spec), RelationGetRelid(index_),
                          purpose, size_of(meta), lacks_directory, path, basis_of(meta)}));
}

CopyState CopyHandle::open_for_build(const engine::IndexSpec& spec, std::uint64_t expected_rows) {
  const char* path = pg::call([&] { return pg::file_path(index_); });
  return unless_refused(client_.call(protocol::OpenIndex{key_,
                                                         protocol::WireSpec::of(spec),
                                                         RelationGetRelid(index_),
                                                         protocol::Purpose::build,
                                                         {expected_rows, expected_rows, 0},
                                                         true,
                                                         path,
                                                         {}}));
}

CopyState CopyHandle::catch_up(engine::Stamp counter, CopyState known, protocol::Purpose purpose) {
  const auto start = Clock::now();
  auto last_progress = start;
  while (known.counter < counter) {
    if (const auto fed = advance(counter, known, never, purpose)) {
      return *fed;
    }
    if (Clock::now() - last_progress > client::request_timeout()) {
      throw EngineUnavailable(EngineUnavailable::Cause::timed_out);
    }
    pause(start);
    const protocol::LoadPosition before = std::exchange(known, state()).load;
    if (before.slot_pages_read != known.load.slot_pages_read ||
        before.link_pages_read != known.load.link_pages_read) {
      last_progress = Clock::now();
    }
  }
  return known;
}

CopyState CopyHandle::try_catch_up(engine::Stamp counter, const CopyState& known) {
  if (known.counter == 0 || known.counter >= counter) {
    return known;
  }
  return advance(counter, known, never).value_or(known);
}

std::optional<CopyState> CopyHandle::advance(engine::Stamp counter, const CopyState& known,
                                             const ShouldPause& should_pause,
                                             protocol::Purpose purpose) {
  if (known.counter > 0 && counter <= known.counter + kSmallFeed) {
    try {
      return feed(known, should_pause);
    } catch (const CopyReplaced&) {
      return std::nullopt;
    }
  }

  if (!pg::call([&] { return ConditionalLockPage(index_, kFeederLock, ExclusiveLock); })) {
    return std::nullopt;
  }
  const auto unlock = [&] { pg::call([&] { UnlockPage(index_, kFeederLock, ExclusiveLock); }); };
  try {
    CopyState state = known;
    for (int attempt = 0; attempt < kMaxReplacements; ++attempt) {
      try {
        // Also for a load under way, since another process may have got on with it meanwhile.
        if (state.counter == 0) {
          state = open(purpose);
        }
        if (state.counter == 0) {
          state = continue_load(*this, state, should_pause);
        }
        if (state.counter > 0) {
          state = feed(state, should_pause);
        }
        unlock();
        return state;
      } catch (const CopyReplaced& replaced) {
        state = replaced.state;
      }
    }
    throw EngineUnavailable(EngineUnavailable::Cause::no_memory);
  } catch (const EngineUnavailable&) {
    unlock();
    throw;
  }
}

CopyState CopyHandle::feed(const CopyState& state, const ShouldPause& should_pause) {
  // The counter is read before any other page, so every change up to it will be seen.
  XLogRecPtr lsn = InvalidXLogRecPtr;
  const pages::Metapage meta = pages::read_metapage(index_, &lsn);
  if (state.counter >= meta.counter) {
    return state;
  }
  FeedStream stream(*this, state, protocol::kAllThreads);
  try {
    visit_changes(index_, meta, state.counter,
                  [&](const pages::SlotCopy& slot, engine::VectorBytes vector) {
                    if (should_pause()) {
                      throw FeedPaused();
                    }
                    stream.add(slot, vector);
                  });
  } catch (const FeedPaused&) {
    return state;
  }
  return stream.finish(meta.counter, lsn, protocol::kAllThreads);
}

CopyState CopyHandle::await(bool help, const std::function<bool(const CopyState&)>& done) {
  // How long one request works on the backlog. Longer would save round trips, and keep the thread
  // from searches for longer.
  constexpr std::uint32_t kHelpMicroseconds = 2000;
  const auto start = Clock::now();
  std::optional<std::uint64_t> linked;
  while (true) {
    const CopyState state =
        help ? client_.call(protocol::WorkOnBacklog{key_, kHelpMicroseconds}) : this->state();
    if (state.counter == 0 || done(state)) {
      return state;
    }
    if (!help || state.backlog.linked == linked) {
      pause(start);
    }
    linked = state.backlog.linked;
  }
}

CopyState CopyHandle::prewarm() {
  const engine::Stamp counter = pages::read_metapage(index_).counter;
  for (int attempt = 0; attempt < kMaxReplacements; ++attempt) {
    const CopyState fed = catch_up(counter, state());
    // Rows that others add from now on could keep the engine busy for ever.
    const CopyState linked = await(false, [&](const CopyState& state) {
      return state.counter > fed.counter
                 ? state.backlog.linked >= fed.backlog.queued && !state.backlog.repairing
                 : !state.backlog.busy();
    });
    if (linked.incarnation == fed.incarnation) {
      restore();
      return linked;
    }
  }
  throw EngineUnavailable(EngineUnavailable::Cause::no_memory);
}

// Cold vectors come first, since they gain the most for their room.
void CopyHandle::restore() {
  const pages::Metapage meta = pages::read_metapage(index_);
  pages::SlotReader reader(index_, meta);
  reader.spare_the_cache();
  for (const engine::Tier tier : {engine::Tier::cool, engine::Tier::hot}) {
    for (engine::Slot first{};;) {
      const auto pressed = client_.call(protocol::ListPressed{key_, tier, first}).rows;
      if (pressed.empty()) {
        break;
      }
      first = engine::Slot{static_cast<std::uint32_t>(pressed.back().slot) + 1};
      RowBuffer rows;
      for (const engine::Unranked& row : pressed) {
        pg::check_for_interrupts();
        pages::SlotCopy slot = reader.slot_at(row.home, row.slot);
        const engine::VectorBytes vector = present_vector(reader, slot);
        rows.add(slot, vector);
      }
      client_.call(protocol::Restore{key_, tier, rows.batch()});
    }
  }
}

FeedStream::FeedStream(CopyHandle& copy, const CopyState& from, std::uint32_t link_threads)
    : copy_(copy), message_{copy.key(), from.incarnation, from.counter, from.counter,
                            0,          link_threads,     false,        {}} {}

void FeedStream::add(const pages::SlotCopy& slot, engine::VectorBytes vector) {
  rows_.add(slot, vector);
  if (rows_.full()) {
    send();
  }
}

CopyState FeedStream::finish(engine::Stamp to, XLogRecPtr lsn, std::uint32_t link_threads) {
  message_.to = to;
  message_.lsn = lsn;
  message_.link_threads = link_threads;
  message_.last = true;
  return send();
}

CopyState FeedStream::send() {
  message_.rows = rows_.batch();
  const CopyState state = copy_.client().call(message_);
  rows_.clear();
  return expect(message_.incarnation, state);
}

// Skipping a slot that was reused meanwhile could leave the engine with a still older row there,
// whose TID may be in use again.
engine::VectorBytes present_vector(pages::SlotReader& reader, pages::SlotCopy& slot) {
  std::optional<engine::VectorBytes> vector;
  while (slot.header.live != 0 && !(vector = reader.vector_of(slot))) {
    slot = reader.slot_at(slot.address.block, slot.number);
  }
  return vector.value_or(engine::VectorBytes{});
}

void visit_changes(Relation index, const pages::Metapage& meta, engine::Stamp stamp,
                   const std::function<void(const pages::SlotCopy&, engine::VectorBytes)>& visit) {
  pages::SlotReader reader(index, meta);
  if (stamp == 0) {
    reader.spare_the_cache();
  }
  reader.visit_pages(stamp, [&](std::span<pages::SlotCopy> slots) {
    for (pages::SlotCopy& slot : slots) {
      const engine::VectorBytes vector = present_vector(reader, slot);
      visit(slot, vector);
    }
  });
}

}  // namespace ruvector::feed
