#include <sys/stat.h>
#include <algorithm>

#include "extension/boundary/sleep.h"
#include "extension/feed/copy_handle.h"
#include "extension/pages/link_pages.h"
#include "extension/pages/metapage.h"
#include "extension/pages/slot_reader.h"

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

CopyState expect(Incarnation incarnation, const CopyState& state) {
  if (state.incarnation != incarnation) {
    throw CopyReplaced(state);
  }
  return state;
}

}  // namespace

protocol::IndexKey key_of(Relation index, const pages::Metapage& meta) {
  const pg::FileNode node = pg::file_node(index);
  return {meta.build_id, database_birth(), node.tablespace,
          node.database, node.number,      static_cast<std::uint32_t>(index->rd_backend)};
}

std::vector<protocol::IndexSummary> loaded_copies(Oid database) {
  std::vector<protocol::IndexSummary> copies;
  try {
    if (client::engine_running()) {
      client::EngineClient engine(ipc::Priority::normal);
      const auto listed = engine.call(protocol::ListIndexes{database}).indexes;
      std::copy_if(listed.begin(), listed.end(), std::back_inserter(copies),
                   [](const auto& copy) { return copy.state.counter > 0; });
    }
  } catch (const client::EngineUnavailable&) {
    copies.clear();
  }
  return copies;
}

CopyHandle::CopyHandle(Relation index, const pages::Metapage& meta, ipc::Priority priority,
                       std::optional<std::chrono::milliseconds> timeout)
    : index_(index), key_(key_of(index, meta)), client_(priority, timeout) {}

CopyState CopyHandle::state() {
  return client_.call(protocol::GetState{key_});
}

protocol::IndexSummary CopyHandle::summary() {
  for (const auto& copy : client_.call(protocol::ListIndexes{key_.database}).indexes) {
    if (copy.key == key_ && copy.state.counter > 0) {
      return copy;
    }
  }
  return {};
}

CopyState CopyHandle::open(const engine::IndexSpec& spec, std::uint64_t expected_rows) {
  const char* path = pg::call([&] { return pg::file_path(index_); });
  return client_.call(protocol::OpenIndex{key_, protocol::WireSpec::of(spec),
                                          RelationGetRelid(index_), expected_rows, path});
}

CopyState CopyHandle::catch_up(engine::Stamp counter, CopyState known) {
  const auto start = Clock::now();
  while (known.counter < counter) {
    if (const auto fed = feed_unless_busy(counter, known)) {
      return *fed;
    }
    if (Clock::now() - start > client::request_timeout()) {
      throw EngineUnavailable(EngineUnavailable::Cause::timed_out);
    }
    pause(start);
    known = state();
  }
  return known;
}

CopyState CopyHandle::try_catch_up(engine::Stamp counter, const CopyState& known) {
  if (known.counter == 0 || known.counter >= counter) {
    return known;
  }
  return feed_unless_busy(counter, known).value_or(known);
}

std::optional<CopyState> CopyHandle::feed_unless_busy(engine::Stamp counter,
                                                      const CopyState& known) {
  if (known.counter > 0 && counter - known.counter <= kSmallFeed) {
    try {
      return feed(known);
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
        // Open the copy if it is absent, or if we found it unloaded at first. If another load has
        // replaced ours, we join that one rather than begin again. It belongs to a member of our
        // parallel group, which the lock does not keep out.
        if (state.incarnation == Incarnation::absent || (state.counter == 0 && attempt == 0)) {
          const pages::Metapage meta = pages::read_metapage(index_);
          state = open(meta.spec, meta.live_rows);
        }
        state = feed(state);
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

CopyState CopyHandle::feed(CopyState state) {
  // The counter is read before any other page, so every change up to it will be seen.
  XLogRecPtr lsn = InvalidXLogRecPtr;
  const pages::Metapage meta = pages::read_metapage(index_, &lsn);
  if (state.counter >= meta.counter) {
    return state;
  }
  const bool loading = state.counter == 0;
  FeedStream stream(*this, state, loading ? 0 : protocol::kAllThreads);
  visit_changes(
      index_, meta, state.counter,
      [&](const pages::SlotCopy& slot, engine::VectorBytes vector) { stream.add(slot, vector); });
  if (loading) {
    stream.flush();
    load_links(meta, state.incarnation);
  }
  return stream.finish(meta.counter, lsn, protocol::kAllThreads);
}

void CopyHandle::load_links(const pages::Metapage& meta, Incarnation incarnation) {
  std::vector<std::uint32_t> sizes;
  std::vector<std::byte> bytes;
  const auto send = [&] {
    expect(incarnation, client_.call(protocol::LoadLinks{key_, incarnation, {sizes, bytes}}));
    sizes.clear();
    bytes.clear();
  };
  pages::read_link_chunks(index_, meta, [&](std::span<const std::byte> chunk) {
    sizes.push_back(chunk.size());
    bytes.insert(bytes.end(), chunk.begin(), chunk.end());
    if (bytes.size() >= kPieceSize) {
      send();
    }
  });
  if (!sizes.empty()) {
    send();
  }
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
      return linked;
    }
  }
  throw EngineUnavailable(EngineUnavailable::Cause::no_memory);
}

bool CopyHandle::save_links() {
  constexpr std::uint32_t kChunksPerPiece = kPieceSize / engine::kLinkChunkSize;
  const CopyState loaded = state();
  pages::LinkWriter writer(index_);
  for (std::uint32_t next = 0; loaded.counter > 0;) {
    const auto reply =
        client_.call(protocol::SaveLinks{key_, loaded.incarnation, next, kChunksPerPiece});
    if (reply.state.incarnation != loaded.incarnation) {
      break;
    }
    auto bytes = reply.chunks.bytes;
    for (const std::uint32_t size : reply.chunks.sizes) {
      if (size > std::min(bytes.size(), engine::kLinkChunkSize)) {
        throw ipc::MalformedMessage();
      }
      writer.write_next(bytes.first(size));
      bytes = bytes.subspan(size);
      ++next;
    }
    if (next >= reply.total_chunks) {
      return true;
    }
  }
  return false;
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

void FeedStream::flush() {
  if (!rows_.empty()) {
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

void visit_changes(Relation index, const pages::Metapage& meta, engine::Stamp stamp,
                   const std::function<void(const pages::SlotCopy&, engine::VectorBytes)>& visit) {
  pages::SlotReader reader(index, meta);
  if (stamp == 0) {
    reader.spare_the_cache();
  }
  reader.visit_pages(stamp, [&](std::span<pages::SlotCopy> slots) {
    for (pages::SlotCopy& slot : slots) {
      std::optional<engine::VectorBytes> vector;
      // A slot that was reused meanwhile is sent as it is now: skipping it could leave the engine
      // with a still older row there, whose TID may be in use again.
      while (slot.header.live != 0 && !(vector = reader.vector_of(slot))) {
        slot = reader.slot_at(slot.address.block, slot.number);
      }
      visit(slot, vector.value_or(engine::VectorBytes{}));
    }
  });
}

}  // namespace ruvector::feed
