// The engine's copy of an index, with how far it has been fed and how it is used. Any thread may
// use it.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <string>

#include "engine/methods/methods.h"
#include "extension/protocol/engine_counters.h"
#include "extension/protocol/index_messages.h"
#include "ipc/contract.h"

namespace ruvector::workers {

using ipc::Clock;

class IndexCopy {
 public:
  IndexCopy(const protocol::OpenIndex& request, protocol::EngineCounters& counters);

  const protocol::IndexKey key;
  const std::uint32_t index_oid;
  const std::string path;
  const protocol::Incarnation incarnation;
  const std::unique_ptr<engine::Index> index;

  std::atomic<std::uint32_t> link_threads{0};
  std::atomic<std::uint32_t> requests{0};  // that are using it now
  std::atomic<Clock::time_point> last_used{Clock::now()};

  engine::Stamp counter() const { return counter_; }
  protocol::CopyState state() const { return {incarnation, counter_, index->backlog()}; }
  protocol::IndexSummary summary() const;

  // Does nothing once the load has ended.
  void load_links(std::span<const std::byte> chunk);
  // Once the rows of a feed's last piece are applied.
  void end_feed(const protocol::Feed& feed);
  void note_search(Clock::duration time);
  void note_save();

  // Brings this copy's part of the shared counters up to date.
  void publish();

  // The registry has let go of it. Whoever still holds it should soon do so too.
  void retire();
  bool is_retired() const { return retired_; }

 private:
  protocol::EngineCounters& counters_;
  std::atomic<engine::Stamp> counter_{0};
  std::atomic<std::uint64_t> lsn_{0};
  std::atomic<std::uint64_t> searches_{0};
  std::atomic<Clock::rep> search_time_{0};
  std::atomic<std::uint64_t> saved_changes_{0};
  std::atomic<Clock::time_point> saved_at_{Clock::now()};
  std::atomic<bool> retired_{false};
  std::mutex end_feed_mutex_;

  std::mutex publish_mutex_;
  std::uint64_t published_rows_ = 0;
  std::uint64_t published_pending_ = 0;
};

using SharedCopy = std::shared_ptr<IndexCopy>;

// A request's hold on a copy, or on nothing. A copy that is held is not idle.
class CopyInUse {
 public:
  explicit CopyInUse(SharedCopy copy = nullptr) : copy_(std::move(copy)) {
    if (copy_) {
      ++copy_->requests;
    }
  }
  CopyInUse(CopyInUse&&) = default;
  CopyInUse& operator=(CopyInUse&&) = delete;
  ~CopyInUse() {
    if (copy_) {
      --copy_->requests;
    }
  }

  explicit operator bool() const { return copy_ != nullptr; }
  IndexCopy* operator->() const { return copy_.get(); }
  const SharedCopy& shared() const { return copy_; }

  bool is(protocol::Incarnation incarnation) const {
    return copy_ && copy_->incarnation == incarnation;
  }
  // Null if there is no copy, or its method has none.
  engine::SavedLinks* saved_links() const { return copy_ ? copy_->index->saved_links() : nullptr; }
  engine::Tiers* tiers() const { return copy_ ? copy_->index->tiers() : nullptr; }
  protocol::CopyState state() const { return copy_ ? copy_->state() : protocol::CopyState{}; }

 private:
  SharedCopy copy_;
};

}  // namespace ruvector::workers
