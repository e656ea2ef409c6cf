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
#include "engine/contract/stored_index.h"
#include "engine/contract/term_counts.h"
#include "engine/rows/row_batch.h"

namespace ruvector::engine {

// Long calls poll it every millisecond or so. They hold no lock meanwhile, so it may also keep the
// thread waiting while others have their turn.
using StopRequested = std::function<bool()>;

// Calls step(i) for each i below `count`, on as many threads as its owner can spare, and returns
// when all are done. If a step throws, so does this.
using InParallel =
    std::function<void(std::size_t count, const std::function<void(std::size_t)>& step)>;

struct Stopped : std::runtime_error {
  Stopped() : std::runtime_error("the request was cancelled") {}
};

// What an index can save to spare work at its next load, such as a graph or centroids.
class SavedLinks {
 public:
  virtual ~SavedLinks() = default;

  // Chunks may be stale, damaged, missing, or from different saves.
  virtual void load_links(std::span<const std::byte> chunk) = 0;

  // A save is: begin_save(), which returns the number of chunks, save_links() for each, and
  // end_save(). There is one at a time. The index has every change up to `counter`. A chunk has at
  // most kLinkChunkSize bytes.
  virtual std::uint32_t begin_save(Stamp counter) = 0;
  virtual void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const = 0;
  virtual Coverage end_save() = 0;
};

// The precisions at which an index can hold its vectors.
class Tiers {
 public:
  virtual ~Tiers() = default;

  // Holds these rows hot again because they were used, as far as the budget allows.
  virtual void promote(const RowBatch& batch) = 0;

  // Demotes vectors no further than to `floor`, least recently used first, to free `bytes`. Returns
  // the bytes freed. This and the next throw Stopped.
  virtual std::size_t release_memory(std::size_t bytes, Tier floor, const StopRequested& stop) = 0;

  // Demotes the vectors that have been idle for at least the warm, cool and cold times.
  virtual void demote_idle(const std::array<std::chrono::milliseconds, 3>& idle_for,
                           const StopRequested& stop) = 0;

  // The next rows from `first` on that only a lack of memory keeps coarser than `tier`, as many as
  // could be restored within `room` bytes.
  virtual std::vector<Unranked> pressed_rows(Tier tier, Slot first, std::size_t room) = 0;

  // Holds such rows at `tier`, or at the tier that their idleness allows.
  virtual void restore(const RowBatch& batch, Tier tier) = 0;
};

// The statistics of an index of keywords.
class Terms {
 public:
  virtual ~Terms() = default;

  // In one corpus or in all. `terms` are as a document's. Throws Stopped.
  virtual TermCounts count(std::span<const std::byte> terms, const std::optional<CorpusKey>& only,
                           const StopRequested& stop) = 0;
};

// How a load is to fit. Rows come in at the finest tier at which all of them would.
struct LoadPlan {
  IndexSize size{};  // an estimate
  std::size_t bytes = 0;
  Tier floor = Tier::cool;
};

// A part of an index: the rows whose nearest centre is among the first `chosen`. With no centres it
// is the whole index.
struct Regions {
  std::vector<std::vector<std::byte>> centres;
  std::size_t chosen = 0;
};

class Tenants;

class Index {
 public:
  virtual ~Index() = default;

  virtual Footprint footprint(const IndexSize& size) const = 0;
  virtual void plan_load(const LoadPlan& plan) = 0;

  // Ignores a change whose stamp is not newer than the slot's, so feeding is idempotent.
  virtual void apply(const RowBatch& batch, const InParallel& in_parallel = {}) = 0;

  // A load is: apply() every row, load_links() every saved chunk, finish_load(). A build is a load
  // with no chunks.
  virtual void finish_load() = 0;

  // Does background work (linking, training, a compaction that was asked for) until there is none
  // that this thread could take, or `stop` says so. Returns whether it did any.
  virtual bool work(const StopRequested& stop) = 0;

  // Throws Stopped.
  virtual SearchResult search(const Query& query, const StopRequested& stop) = 0;

  // Leaves the repair to work(). Backlog::repairing holds until it is done. A relinking keeps to
  // `within`.
  virtual void request(Repair repair, const Regions& within) = 0;

  // Says how the copy differs from `batch`, passing over slots that have a newer stamp here.
  virtual std::optional<std::string> verify(const RowBatch& batch) const = 0;

  // Both are cheap.
  virtual Backlog backlog() const = 0;
  virtual IndexStatistics statistics() const = 0;

  // Null if the method has no such thing. They last as long as the index.
  virtual Terms* terms() { return nullptr; }
  virtual SavedLinks* saved_links() { return nullptr; }
  virtual Tiers* tiers() { return nullptr; }
  virtual Tenants* tenants() { return nullptr; }
};

}  // namespace ruvector::engine
