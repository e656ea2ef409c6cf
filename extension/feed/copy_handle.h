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

namespace ruvector::feed {

protocol::IndexKey key_of(Relation index, const pages::Metapage& meta);

// The copies that the engine has loaded, of one database or with 0 of all. Asking starts no engine,
// and one that does not answer has none.
std::vector<protocol::IndexSummary> loaded_copies(Oid database);

// The engine restarted or evicted the copy in the middle of a feed.
struct CopyReplaced : std::exception {
  explicit CopyReplaced(const protocol::CopyState& present) : state(present) {}
  protocol::CopyState state;
};

class CopyHandle {
 public:
  CopyHandle(Relation index, const pages::Metapage& meta, ipc::Priority priority,
             std::optional<std::chrono::milliseconds> timeout = {});

  const protocol::IndexKey& key() const { return key_; }
  client::EngineClient& client() { return client_; }

  protocol::CopyState state();
  // All zeros unless it is loaded.
  protocol::IndexSummary summary();

  // Starts a load, unless the copy is loaded already.
  protocol::CopyState open(const engine::IndexSpec& spec, std::uint64_t expected_rows);

  // Brings the copy from `known` up to `counter` at least, loading it if need be. If another
  // process is already at a large feed, waits for that one.
  protocol::CopyState catch_up(engine::Stamp counter, protocol::CopyState known);

  // Likewise, but returns what is known rather than load the copy or wait for another process.
  protocol::CopyState try_catch_up(engine::Stamp counter, const protocol::CopyState& known);

  // Polls until `done`, or until the copy is gone. With `help`, a thread of the engine works on the
  // backlog meanwhile at this caller's priority.
  protocol::CopyState await(bool help, const std::function<bool(const protocol::CopyState&)>& done);

  // Loads the copy if need be, and waits until it has no work left.
  protocol::CopyState prewarm();

  // Writes the copy's links to the pages. False if the copy is not loaded, or went meanwhile.
  bool save_links();

 private:
  std::optional<protocol::CopyState> feed_unless_busy(engine::Stamp counter,
                                                      const protocol::CopyState& known);
  protocol::CopyState feed(protocol::CopyState state);
  void load_links(const pages::Metapage& meta, protocol::Incarnation incarnation);

  Relation index_;
  protocol::IndexKey key_;
  client::EngineClient client_;
};

// One feed, sent in pieces. Throws CopyReplaced.
class FeedStream {
 public:
  FeedStream(CopyHandle& copy, const protocol::CopyState& from, std::uint32_t link_threads);

  void add(const pages::SlotCopy& slot, engine::VectorBytes vector);
  void flush();
  protocol::CopyState finish(engine::Stamp to, XLogRecPtr lsn, std::uint32_t link_threads);

 private:
  protocol::CopyState send();

  CopyHandle& copy_;
  protocol::Feed message_;
  RowBuffer rows_;
};

// Visits every slot that changed after `stamp`, with its vector if it is live.
void visit_changes(Relation index, const pages::Metapage& meta, engine::Stamp stamp,
                   const std::function<void(const pages::SlotCopy&, engine::VectorBytes)>& visit);

}  // namespace ruvector::feed
