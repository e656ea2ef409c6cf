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
#include "workers/engine/heat.h"
#include "workers/engine/tuning.h"

namespace ruvector::workers {

using ipc::Clock;

class IndexCopy {
 public:
  // Under the share that a load plans to fill, or growth would soon demote what was restored.
  static constexpr double kUsualRestoringShare = 0.96;

  IndexCopy(const protocol::OpenIndex& request, protocol::EngineCounters& counters);

  const protocol::IndexKey key;
  const std::uint32_t index_oid;
  const std::string path;
  const protocol::Incarnation incarnation;
  const std::unique_ptr<engine::Index> index;
  const engine::Footprint expected;  // once it is loaded
  Tuning tuning;

  std::atomic<std::uint32_t> link_threads{0};
  // Restoring its vectors fills no more than this share of the budget.
  std::atomic<double> restoring_share{kUsualRestoringShare};

  engine::Stamp counter() const { return counter_; }
  protocol::CopyState state() const;
  protocol::IndexSummary summary() const;

  // What it takes, or will when it is loaded.
  engine::Footprint footprint() const;
  std::size_t room_to_restore() const;

  double heat() const;
  // For searches that it did not answer.
  void add_heat(double searches, double turned_away = 0);
  Clock::duration idle_time() const { return Clock::now() - last_used_.load(); }
  // Whether a load or a build is under way, and somebody is seeing to it.
  bool is_being_made() const;
  // Whether it is a build that is taking in more than it was admitted for.
  bool has_outgrown_plan() const;

  // These two do nothing once the load has ended.
  void load_links(std::span<const std::byte> chunk);
  void note_position(const protocol::LoadPosition& position);
  // Once the rows of a feed's last piece are applied.
  void end_feed(const protocol::Feed& feed);

  void note_use(Clock::time_point now = Clock::now());
  void note_search(const engine::Query& query, const engine::SearchResult& result,
                   Clock::duration time);
  void note_save_begun();
  void note_save_ended();

  // Brings this copy's part of the shared counters up to date.
  void publish();

  // The registry has let go of it. Whoever still holds it should soon do so too.
  void retire();
  bool is_retired() const { return retired_; }

 private:
  struct Searches {
    std::atomic<std::uint64_t> count;
    std::atomic<Clock::rep> time;
  };
  std::uint64_t searches() const;
  protocol::Traffic traffic() const;

  protocol::EngineCounters& counters_;
  const bool is_build_;
  std::atomic<engine::Stamp> counter_{0};
  std::atomic<std::uint64_t> lsn_{0};
  std::atomic<Clock::time_point> last_used_{Clock::now()};
  protocol::Sharded<Searches> searches_;
  std::atomic<bool> lacks_directory_;
  std::atomic<std::uint64_t> changes_in_save_{0};
  std::atomic<std::uint64_t> saved_changes_{0};
  std::atomic<Clock::time_point> saved_at_{Clock::now()};
  std::atomic<bool> retired_{false};
  std::atomic<std::size_t> bytes_{0};  // as last published
  std::mutex end_feed_mutex_;

  mutable std::mutex notes_mutex_;  // for the next five, and never held during a call
  protocol::LoadPosition position_{};
  mutable Heat heat_;
  Heat turned_away_;
  Heat page_reads_;
  mutable std::uint64_t searches_in_heat_ = 0;

  std::mutex publish_mutex_;
  std::uint64_t published_rows_ = 0;
  std::uint64_t published_pending_ = 0;
  engine::LockCounts published_locks_;
};

using SharedCopy = std::shared_ptr<IndexCopy>;

}  // namespace ruvector::workers
