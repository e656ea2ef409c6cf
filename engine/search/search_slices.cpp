#include "engine/search/search_slices.h"

#include <algorithm>

namespace ruvector::engine {
namespace {

// A writer waits for the slice under way, and every new search for the writer. Most walks end
// within one slice.
constexpr std::chrono::microseconds kSlice{250};
// The clock is read after rows whose full vectors take this much, which is within a slice.
constexpr std::size_t kBytesPerLook = std::size_t{1} << 20;
constexpr std::size_t kMostRowsPerLook = 2048;
// Fewer rows than this are sorted within a slice.
constexpr std::size_t kQuickToSort = 2048;

}  // namespace

SearchSlices::SearchSlices(IndexLock& lock, const VectorStore& vectors, VectorBytes query,
                           const StopRequested& stop)
    : lock_(lock), query_(query), stop_(stop), scorer_(vectors) {
  scorer_.aim_at(query_);
}

template <typename Work>
void SearchSlices::pause_for(Work work) {
  const std::uint32_t epoch = scorer_.store().code_epoch();
  lock_.unlock();
  if (stop_()) {
    throw Stopped();
  }
  work();
  lock_.lock();
  if (epoch != scorer_.store().code_epoch()) {
    scorer_.aim_at(query_);
  }
  slice_began_ = Clock::now();
  has_paused_ = true;
}

bool SearchSlices::pause_if_due() {
  const bool is_due = Clock::now() - slice_began_ >= kSlice;
  if (is_due) {
    pause_for([] {});
  }
  return is_due;
}

void SearchSlices::offer_all(Ranking& ranking, std::span<const Node> nodes) {
  const std::size_t per_look = std::clamp<std::size_t>(
      kBytesPerLook / (scorer_.store().mean_full_size() + 1), 1, kMostRowsPerLook);
  while (!nodes.empty()) {
    const std::size_t count = std::min(per_look, nodes.size());
    ranking.offer_all(nodes.first(count));
    nodes = nodes.subspan(count);
    if (ranking.has_surplus() && ranking.size() > kQuickToSort) {
      pause_for([&] { ranking.drop_surplus(); });
    } else if (ranking.has_surplus()) {
      ranking.drop_surplus();
    }
    pause_if_due();
  }
}

SearchResult SearchSlices::finish(Ranking& ranking) {
  SearchResult result;
  if (ranking.size() > kQuickToSort) {
    pause_for([&] { result = ranking.finish(); });
  } else {
    result = ranking.finish();
  }
  ranking.note_uses();
  return result;
}

}  // namespace ruvector::engine
