#include "workers/engine/index_copy.h"

#include <algorithm>
#include <random>
#include <utility>

namespace ruvector::workers {
namespace {

protocol::Incarnation draw_incarnation() {
  std::random_device source;
  return protocol::Incarnation{std::uniform_int_distribution<std::uint64_t>(1)(source)};
}

std::uint64_t milliseconds_since(Clock::time_point then) {
  return (Clock::now() - then) / std::chrono::milliseconds(1);
}

}  // namespace

IndexCopy::IndexCopy(const protocol::OpenIndex& request, protocol::EngineCounters& counters)
    : key(request.key),
      index_oid(request.index_oid),
      path(request.path),
      incarnation(draw_incarnation()),
      index(engine::create_index(request.spec.decoded(), request.expected_rows, counters.budget)),
      counters_(counters) {}

protocol::IndexSummary IndexCopy::summary() const {
  const std::uint64_t saved = saved_changes_;
  const engine::IndexStatistics statistics = index->statistics();
  return {key,
          index_oid,
          state(),
          statistics,
          lsn_,
          statistics.link_changes - std::min(saved, statistics.link_changes),
          milliseconds_since(saved_at_),
          milliseconds_since(last_used),
          searches_,
          static_cast<std::uint64_t>(Clock::duration(search_time_) / std::chrono::microseconds(1))};
}

void IndexCopy::load_links(std::span<const std::byte> chunk) {
  const std::lock_guard lock(end_feed_mutex_);
  if (engine::SavedLinks* links = index->saved_links(); links != nullptr && counter_ == 0) {
    links->load_links(chunk);
  }
}

void IndexCopy::end_feed(const protocol::Feed& feed) {
  const std::lock_guard lock(end_feed_mutex_);
  if (feed.from > counter_ || feed.to <= counter_) {
    return;
  }
  if (counter_ == 0) {
    index->finish_load();
    saved_at_ = Clock::now();
  }
  lsn_ = feed.lsn;
  counter_ = feed.to;
}

void IndexCopy::note_search(Clock::duration time) {
  searches_.fetch_add(1, std::memory_order_relaxed);
  search_time_.fetch_add(time.count(), std::memory_order_relaxed);
}

void IndexCopy::note_save() {
  saved_changes_ = index->statistics().link_changes;
  saved_at_ = Clock::now();
}

void IndexCopy::publish() {
  const std::lock_guard lock(publish_mutex_);
  const std::uint64_t rows = retired_ ? 0 : index->statistics().rows;
  const std::uint64_t pending = retired_ ? 0 : index->backlog().pending();
  counters_.vectors += rows - std::exchange(published_rows_, rows);
  counters_.pending_links += pending - std::exchange(published_pending_, pending);
}

void IndexCopy::retire() {
  retired_ = true;
  publish();
}

}  // namespace ruvector::workers
