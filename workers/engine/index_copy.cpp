#include "workers/engine/index_copy.h"

#include <algorithm>
#include <random>
#include <utility>

namespace ruvector::workers {
namespace {

// A load or a build that has not been heard of for this long has been given up, or can wait.
constexpr std::chrono::seconds kLongestPause{2};
// Searches write the time of their use no more often, which keeps its cache line shared.
constexpr std::chrono::milliseconds kUseResolution{10};
// Restoring is not worth a visit to the database for less than this part of the budget.
constexpr std::size_t kRestoringSteps = 64;
// After the first searches, one in so many is offered as a recent query. It is a prime, lest a
// client that goes round its queries should always offer the same ones.
constexpr std::uint64_t kSearchesPerQuery = 61;
// A search that has to scan the pages counts as so many reads for each row. None counts for more.
constexpr double kMostPageReads = 10;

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
      index(engine::create_index(request.spec.decoded(), counters.budget)),
      expected(index->footprint(request.size)),
      tuning(counters.budget, request.calibration),
      counters_(counters),
      is_build_(request.purpose == protocol::Purpose::build),
      lacks_directory_(request.lacks_directory && index->saved_links() != nullptr) {}

protocol::CopyState IndexCopy::state() const {
  protocol::CopyState state{incarnation, counter_, index->backlog(), {}, protocol::Refusal::none};
  if (state.counter == 0) {
    const std::lock_guard lock(notes_mutex_);
    state.load = position_;
  }
  return state;
}

protocol::IndexSummary IndexCopy::summary() const {
  const std::uint64_t saved = saved_changes_;
  const engine::IndexStatistics statistics = index->statistics();
  const Clock::duration search_time{
      searches_.sum([](const Searches& shard) { return shard.time.load(); })};
  const protocol::CopyState now = state();
  const engine::Footprint all =
      now.counter == 0 ? expected : index->footprint({statistics.rows, statistics.rows, 0});
  return {key,
          index_oid,
          now,
          statistics,
          lsn_,
          statistics.link_changes - std::min(saved, statistics.link_changes),
          milliseconds_since(saved_at_),
          milliseconds_since(last_used_),
          searches(),
          static_cast<std::uint64_t>(search_time / std::chrono::microseconds(1)),
          lacks_directory_,
          statistics.is_pressed && room_to_restore() > counters_.budget.limit() / kRestoringSteps,
          false,
          std::max(engine::at_tier(all, engine::Tier::hot), statistics.bytes),
          traffic(),
          tuning.state(now, statistics)};
}

engine::Footprint IndexCopy::footprint() const {
  engine::Footprint footprint = index->statistics().footprint;
  if (counter_ == 0) {
    std::transform(footprint.begin(), footprint.end(), expected.begin(), footprint.begin(),
                   [](std::uint64_t now, std::uint64_t later) { return std::max(now, later); });
  }
  return footprint;
}

std::size_t IndexCopy::room_to_restore() const {
  const engine::Budget& budget = counters_.budget;
  const auto most = static_cast<std::size_t>(restoring_share * static_cast<double>(budget.limit()));
  return most - std::min(most, budget.used());
}

std::uint64_t IndexCopy::searches() const {
  return searches_.sum([](const Searches& shard) { return shard.count.load(); });
}

double IndexCopy::heat() const {
  const std::lock_guard lock(notes_mutex_);
  const std::uint64_t total = searches();
  heat_.add(static_cast<double>(total - std::exchange(searches_in_heat_, total)));
  return heat_.value();
}

protocol::Traffic IndexCopy::traffic() const {
  const double all = heat();
  const std::lock_guard lock(notes_mutex_);
  return {all, turned_away_.value(), page_reads_.value()};
}

void IndexCopy::add_heat(double searches, double turned_away) {
  const std::lock_guard lock(notes_mutex_);
  heat_.add(searches);
  turned_away_.add(turned_away);
}

bool IndexCopy::is_being_made() const {
  return (counter_ == 0 || (is_build_ && lacks_directory_)) && idle_time() < kLongestPause;
}

bool IndexCopy::has_outgrown_plan() const {
  return is_build_ && counter_ == 0 &&
         engine::at_tier(index->statistics().footprint, engine::Tier::cool) >
             engine::at_tier(expected, engine::Tier::cool);
}

void IndexCopy::note_position(const protocol::LoadPosition& position) {
  const std::lock_guard lock(notes_mutex_);
  position_ = position;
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

void IndexCopy::note_use(Clock::time_point now) {
  if (now - last_used_.load(std::memory_order_relaxed) > kUseResolution) {
    last_used_.store(now, std::memory_order_relaxed);
  }
}

void IndexCopy::note_search(const engine::Query& query, const engine::SearchResult& result,
                            Clock::duration time) {
  const engine::SearchOptions& options = query.options;
  Searches& own = searches_.own();
  const std::uint64_t number = own.count.fetch_add(1, std::memory_order_relaxed);
  own.time.fetch_add(time.count(), std::memory_order_relaxed);
  if (options.target_recall > 0 && options.cursor.passed == 0 &&
      (number % kSearchesPerQuery == 0 || tuning.wants_every_query())) {
    tuning.offer_query(query.vector, bytes_.load(std::memory_order_relaxed));
  }
  if (result.flags.needs_pages || !result.unranked.empty()) {
    const double reads = static_cast<double>(result.unranked.size()) / options.wanted;
    const std::lock_guard lock(notes_mutex_);
    page_reads_.add(result.flags.needs_pages ? kMostPageReads : std::min(reads, kMostPageReads));
  }
}

void IndexCopy::note_save_begun() {
  changes_in_save_ = index->statistics().link_changes;
}

void IndexCopy::note_save_ended() {
  saved_changes_ = changes_in_save_.load();
  saved_at_ = Clock::now();
  lacks_directory_ = false;
}

void IndexCopy::publish() {
  const std::lock_guard lock(publish_mutex_);
  const engine::IndexStatistics statistics = index->statistics();
  bytes_ = statistics.bytes;
  const std::uint64_t rows = retired_ ? 0 : statistics.rows;
  const std::uint64_t pending = retired_ ? 0 : index->backlog().pending();
  counters_.vectors += rows - std::exchange(published_rows_, rows);
  counters_.pending_links += pending - std::exchange(published_pending_, pending);
  const engine::LockCounts before = std::exchange(published_locks_, statistics.locks);
  counters_.exclusive_locks += statistics.locks.exclusive - before.exclusive;
  counters_.lock_waits += statistics.locks.waits - before.waits;
  counters_.lock_wait_us += statistics.locks.wait_us - before.wait_us;
}

void IndexCopy::retire() {
  retired_ = true;
  publish();
}

}  // namespace ruvector::workers
