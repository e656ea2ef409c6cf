// The engine's copy of one index, of any method.
//
// Any number of threads may call any member at once; the index starts no thread of its own. A row
// is searchable as soon as apply() returns, linked or not. Bad input throws std::invalid_argument
// and a lack of memory std::bad_alloc; after either the index is valid, and the call can be
// repeated.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "engine/contract/query.h"
#include "engine/contract/status.h"
#include "engine/rows/row_batch.h"

namespace ruvector::engine {

// Polled at least every millisecond or so by long calls.
using StopRequested = std::function<bool()>;

struct Stopped : std::runtime_error {
  Stopped() : std::runtime_error("the request was cancelled") {}
};

// What an index can save to spare work at its next load, such as a graph or centroids.
class SavedLinks {
 public:
  virtual ~SavedLinks() = default;

  // Chunks may be stale, damaged, missing, or from different saves.
  virtual void load_links(std::span<const std::byte> chunk) = 0;

  // Saved links are link_chunks() chunks of at most kLinkChunkSize bytes. Their number follows from
  // the number of slots, and a chunk whose links have not changed has the same bytes as before.
  virtual std::uint32_t link_chunks() const = 0;
  virtual void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const = 0;
};

// The precisions at which an index can hold its vectors.
class Tiers {
 public:
  virtual ~Tiers() = default;

  // Holds these rows hot again, as far as the budget allows.
  virtual void promote(const RowBatch& batch) = 0;

  // Demotes vectors no further than to `floor`, least recently used first, to free `bytes`. Returns
  // the bytes freed.
  virtual std::size_t release_memory(std::size_t bytes, Tier floor) = 0;

  // Demotes the vectors that have been idle for at least the warm, cool and cold times.
  virtual void demote_idle(const std::array<std::chrono::milliseconds, 3>& idle_for) = 0;
};

class Index {
 public:
  virtual ~Index() = default;

  // Ignores a change whose stamp is not newer than the slot's, so feeding is idempotent.
  virtual void apply(const RowBatch& batch) = 0;

  // A load is: apply() every row, load_links() every saved chunk, finish_load(). A build is a load
  // with no chunks, during which work() may already run.
  virtual void finish_load() = 0;

  // Does background work (linking, training, a compaction that was asked for) until there is none
  // that this thread could take, or `stop` says so. Returns whether it did any.
  virtual bool work(const StopRequested& stop) = 0;

  // Throws Stopped.
  virtual SearchResult search(const Query& query, const StopRequested& stop) = 0;

  // Leaves the repair to work(). Backlog::repairing holds until it is done.
  virtual void request(Repair repair) = 0;

  // Says how the copy differs from `batch`, passing over slots that have a newer stamp here.
  virtual std::optional<std::string> verify(const RowBatch& batch) const = 0;

  // Both are cheap.
  virtual Backlog backlog() const = 0;
  virtual IndexStatistics statistics() const = 0;

  // Null if the method has no such thing. They last as long as the index.
  virtual SavedLinks* saved_links() { return nullptr; }
  virtual Tiers* tiers() { return nullptr; }
};

}  // namespace ruvector::engine
