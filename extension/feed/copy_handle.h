// A handle on the engine's copy of an index, for a process that has the index open and locked. The
// copy itself is the IndexCopy of workers/engine.
//
// The engine opens no relation, so whoever finds the copy behind reads the changes and hands them
// over. Every member can throw client::EngineUnavailable, after which the caller may carry on.
#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "extension/protocol/index_messages.h"

#include "extension/client/engine_client.h"
#include "extension/feed/row_buffer.h"
#include "extension/pages/slot_reader.h"

namespace ruvector::feed {

protocol::IndexKey key_of(Relation index, const pages::Metapage& meta);

// The engine's copies, of one database or with 0 of all. Asking starts no engine, and one that does
// not answer has none. The second leaves out those that are being loaded or are kept out.
std::vector<protocol::IndexSummary> all_copies(
    Oid database, std::optional<std::chrono::milliseconds> timeout = {});
std::vector<protocol::IndexSummary> loaded_copies(Oid database);

// The engine restarted or evicted the copy in the middle of a feed.
struct CopyReplaced : std::exception {
  explicit CopyReplaced(const protocol::CopyState& present) : state(present) {}
  protocol::CopyState state;
};

// Throws that unless the state is of this incarnation.
protocol::CopyState expect(protocol::Incarnation incarnation, const protocol::CopyState& state);

// Throws EngineUnavailable if the state tells of a refusal.
protocol::CopyState unless_refused(const protocol::CopyState& state);

// Polled between the pieces of a load or a feed.
using ShouldPause = std::function<bool()>;

class CopyHandle {
 public:
  CopyHandle(Relation index, const pages::Metapage& meta, ipc::Priority priority,
             std::optional<std::chrono::milliseconds> timeout = {});

  Relation index() const { return index_; }
  const protocol::IndexKey& key() const { return key_; }
  client::EngineClient& client() { return client_; }

  protocol::CopyState state();
  // All zeros if the engine neither has the index nor keeps it out.
  protocol::IndexSummary summary();

  // Has the engine make room for a copy, unless it has one.
  protocol::CopyState open(protocol::Purpose purpose);
  protocol::CopyState open_for_build(const engine::IndexSpec& spec, std::uint64_t expected_rows);

  // Brings the copy from `known` up to `counter` at least, loading it if need be. If another
  // process is already at a large feed, waits for that one.
  protocol::CopyState catch_up(engine::Stamp counter, protocol::CopyState known,
                               protocol::Purpose purpose = protocol::Purpose::use);

  // Goes a part of that way: until `should_pause`, and not at all if another process is at it. The
  // next call takes a load up where it was paused.
  std::optional<protocol::CopyState> advance(engine::Stamp counter,
                                             const protocol::CopyState& known,
                                             const ShouldPause& should_pause,
                                             protocol::Purpose purpose = protocol::Purpose::use);

  // As catch_up(), but returns what is known rather than load the copy or wait for another process.
  protocol::CopyState try_catch_up(engine::Stamp counter, const protocol::CopyState& known);

  // Polls until `done`, or until the copy is gone. With `help`, a thread of the engine works on the
  // backlog meanwhile at this caller's priority.
  protocol::CopyState await(bool help, const std::function<bool(const protocol::CopyState&)>& done);

  // Loads the copy if need be, waits until it has no work left, and restores its vectors.
  protocol::CopyState prewarm();

  // Sends again the vectors that a lack of memory has made coarse, as far as there is room now.
  void restore();

 private:
  protocol::CopyState feed(const protocol::CopyState& state, const ShouldPause& should_pause);

  Relation index_;
  protocol::IndexKey key_;
  client::EngineClient client_;
};

// One feed, sent in pieces. Throws CopyReplaced.
class FeedStream {
 public:
  FeedStream(CopyHandle& copy, const protocol::CopyState& from, std::uint32_t link_threads);

  void add(const pages::SlotCopy& slot, engine::VectorBytes vector);
  protocol::CopyState finish(engine::Stamp to, XLogRecPtr lsn, std::uint32_t link_threads);

 private:
  protocol::CopyState send();

  CopyHandle& copy_;
  protocol::Feed message_;
  RowBuffer rows_;
};

// The vector of a slot, which is read again if its row has been replaced. Empty if it is free.
engine::VectorBytes present_vector(pages::SlotReader& reader, pages::SlotCopy& slot);

// Visits every slot that changed after `stamp`, with its vector if it is live.
void visit_changes(Relation index, const pages::Metapage& meta, engine::Stamp stamp,
                   const std::function<void(const pages::SlotCopy&, engine::VectorBytes)>& visit);

}  // namespace ruvector::feed
