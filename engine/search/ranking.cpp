#include "engine/search/ranking.h"

#include <algorithm>
#include <cmath>

#include "engine/search/prefetched.h"

namespace ruvector::engine {
namespace {

// How many standard deviations of a code's error a row may be from the wanted and still be ranked.
// A normal error exceeds these for 0.1%, 7% and 0.6% of the rows at the very edge of an answer.
// Each row ranked costs a hot index a distance, and any other a read of the pages.
constexpr float kHotDeviations = 3;
constexpr float kFastDeviations = 1.5F;
constexpr float kBalancedDeviations = 2.5F;

// So many surplus rows may gather before they are dropped, which spreads the cost of that.
constexpr std::size_t kSlack = 256;

}  // namespace

Ranking::Ranking(const Scorer& scorer, const RowTable& rows, const SearchOptions& options,
                 bool certain)
    : scorer_(scorer),
      rows_(rows),
      options_(options),
      metric_(scorer.store().spec().metric),
      hot_certainty_(certain ? 1 : scorer.deviations(kHotDeviations)),
      coarse_certainty_(options.exactness == Exactness::exact ? 1
                        : options.exactness == Exactness::fast
                            ? scorer.deviations(kFastDeviations)
                            : scorer.deviations(kBalancedDeviations)),
      cursor_score_(options.cursor.passed == 0 ? -HUGE_VAL
                                               : score_of(metric_, options.cursor.last.distance)) {
  set_threshold(score_of(metric_, options.max_distance));
  limits_.reserve(std::min<std::size_t>(options.wanted, kSlack));
  ranked_.reserve(std::min<std::size_t>(2 * options.wanted, kSlack));
}

void Ranking::set_threshold(double score) {
  threshold_ = score;
  reach_ = static_cast<float>(std::sqrt(std::clamp(score, 0.0, 1e60)));
}

// A row that its code does not rule out waits for a few others, while its vector comes from memory.
void Ranking::offer_all(std::span<const Node> nodes) {
  struct Waiting {
    Node node;
    const VectorHeader* header;
    float estimate;
  };
  std::array<Waiting, 4> waiting;
  std::size_t count = 0;
  const auto offer_waiting = [&](const Waiting& row) {
    offer(row.node, *row.header, row.estimate);
  };
  visit_prefetched(scorer_, nodes, [&](Node node, const VectorHeader& header, float estimate) {
    if (is_too_far(header, estimate)) {
      return;
    }
    prepare_for(node, header);
    Waiting& place = waiting[count % waiting.size()];
    if (count++ >= waiting.size()) {
      offer_waiting(place);
    }
    place = {node, &header, estimate};
  });
  std::for_each_n(waiting.begin(), std::min(count, waiting.size()), offer_waiting);
}

void Ranking::take(Node node, const VectorHeader& header, float estimate) {
  const Node slot = scorer_.store().slot_of(node);
  if (slot == kMaxNodes || !rows_[slot].is_live() || slot == options_.left_out) {
    return;
  }
  const Row& row = rows_[slot];
  if (header.tier() == Tier::hot) {
    const Hit hit{scorer_.distance(header), row.tid};
    const double score = score_of(metric_, hit.distance);
    if (score <= threshold_ && (options_.cursor.passed == 0 || options_.cursor.last < hit)) {
      ranked_.push_back({hit, slot});
      note_limit(score);
    }
  } else {
    // The margin grows with the true distance, of which this is an upper bound.
    const float root = std::sqrt(std::max(estimate, 0.0F));
    const float reach = root + (coarse_certainty_ < 1 ? 0 : scorer_.error_bound(header));
    const float margin = scorer_.margin(header, reach, coarse_certainty_);
    if (estimate + margin < cursor_score_) {
      return;
    }
    unranked_.push_back(
        {std::isnan(estimate) ? -INFINITY : estimate - margin, {row.stamp, Slot{slot}, row.home}});
    if (estimate - margin > cursor_score_) {
      note_limit(coarse_certainty_ < 1 ? estimate : estimate + margin);
    }
  }
}

void Ranking::note_way_in(Node node) {
  const Node slot = node == kMaxNodes ? node : scorer_.store().slot_of(node);
  if (options_.is_measurement && slot < rows_.size()) {
    way_in_ = {rows_[slot].stamp, Slot{slot}, rows_[slot].home};
  }
}

void Ranking::expect(std::size_t rows) {
  ranked_.reserve(std::min(rows, std::size_t{5} * options_.wanted / 2));
  limits_.reserve(std::min<std::size_t>(rows, options_.wanted));
}

bool Ranking::has_surplus() const {
  return ranked_.size() > 2 * std::size_t{options_.wanted} + kSlack ||
         unranked_.size() > 2 * unranked_when_dropped_ + kSlack;
}

void Ranking::note_limit(double score) {
  if (score > threshold_) {
    return;
  }
  if (is_full()) {
    std::pop_heap(limits_.begin(), limits_.end());
    limits_.back() = score;
    std::push_heap(limits_.begin(), limits_.end());
  } else {
    limits_.push_back(score);
    if (!is_full()) {
      return;
    }
    std::make_heap(limits_.begin(), limits_.end());
  }
  set_threshold(limits_.front());
}

void Ranking::drop_surplus() {
  if (ranked_.size() > options_.wanted) {
    std::nth_element(ranked_.begin(), ranked_.begin() + options_.wanted, ranked_.end());
    ranked_.resize(options_.wanted);
  }
  std::erase_if(unranked_, [&](const Contender& row) { return row.least_score > threshold_; });
  unranked_when_dropped_ = unranked_.size();
}

SearchResult Ranking::finish() {
  drop_surplus();
  std::erase_if(
      ranked_, [&](const Ranked& row) { return score_of(metric_, row.hit.distance) > threshold_; });
  std::sort(ranked_.begin(), ranked_.end());
  SearchResult result;
  result.hits.reserve(ranked_.size());
  for (const Ranked& row : ranked_) {
    result.hits.push_back(row.hit);
  }
  result.unranked.reserve(unranked_.size());
  for (const Contender& contender : unranked_) {
    result.unranked.push_back(contender.row);
  }
  result.flags.exhausted = !is_full();
  result.way_in = way_in_;
  return result;
}

void Ranking::note_uses() const {
  const std::uint32_t now = rows_.now();
  for (const Ranked& row : ranked_) {
    if (auto used = rows_[row.slot].used();
        !options_.is_measurement && used.load(std::memory_order_relaxed) != now) {
      used.store(now, std::memory_order_relaxed);
    }
  }
}

}  // namespace ruvector::engine
