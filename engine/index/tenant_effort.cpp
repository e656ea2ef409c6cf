#include "engine/index/tenant_effort.h"

#include <algorithm>
#include <string_view>

namespace ruvector::engine {
namespace {

// A search with this effort stands for the exact answer, which it is for up to about 38,000 rows.
// A scan of more would keep a thread from other tenants' searches for too long.
constexpr std::uint32_t kThoroughEffort = 640;
// So many put a recall of 0.95 within about 0.01.
constexpr std::size_t kTrialsPerRound = 200;
// A round is outdated once the graph has grown or shrunk by this factor. Queries and tiers drift
// too, so it is also repeated after this time.
constexpr double kMostGrowth = 1.5;
constexpr std::chrono::hours kRoundLasts{24};

}  // namespace

std::uint32_t TenantEffort::effort_for(const SearchOptions& options) const {
  const std::uint64_t enough = enough_.load(std::memory_order_relaxed);
  return enough == 0 ? options.effort
                     : std::min<std::uint64_t>(options.effort,
                                               options.untuned_effort * enough / kEfforts.front());
}

bool TenantEffort::offer(const Query& query, std::size_t rows) {
  const SearchOptions& options = query.options;
  if (options.effort <= options.untuned_effort || options.is_measurement || has_trial_) {
    return false;  // without the mutex, or the trial's step could find that taken and give up
  }
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock || has_trial_) {
    return false;
  }
  const auto [fewer, more] = std::minmax(rows, rows_then_);
  if (static_cast<double>(more) > kMostGrowth * static_cast<double>(fewer) ||
      Clock::now() - round_began_ > kRoundLasts) {
    begin_round(rows);
  }
  const std::string_view bytes(reinterpret_cast<const char*>(query.vector.data()),
                               query.vector.size());
  if (tried_.size() == kTrialsPerRound ||
      !tried_.insert(std::hash<std::string_view>()(bytes)).second) {
    return false;
  }
  target_recall_ = options.target_recall;
  query_.assign(query.vector.begin(), query.vector.end());
  has_trial_ = true;
  return true;
}

void TenantEffort::begin_round(std::size_t rows) {
  enough_ = 0;
  round_began_ = Clock::now();
  rows_then_ = rows;
  tried_.clear();
  tallies_ = {};
}

bool TenantEffort::step(const Search& search) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock || !has_trial_) {
    return false;
  }
  if (truth_.empty()) {
    truth_ = search(query_, kThoroughEffort);
    if (truth_.empty()) {
      end_trial();
    }
    return true;
  }
  const std::vector<Tid> found = search(query_, kEfforts[next_effort_]);
  const auto hits = static_cast<std::size_t>(std::ranges::count_if(
      truth_, [&](Tid tid) { return std::ranges::binary_search(found, tid); }));
  // More effort is taken to lose no row.
  do {
    tallies_[next_effort_++].add(static_cast<double>(hits) / static_cast<double>(truth_.size()));
  } while (hits == truth_.size() && next_effort_ < kEfforts.size());
  if (next_effort_ == kEfforts.size()) {
    end_trial();
  }
  return true;
}

void TenantEffort::end_trial() {
  const auto* enough = std::ranges::find_if(tallies_, [&](const tuning::RecallTally& tally) {
    return tally.count() > 0 && tally.assured() >= target_recall_;
  });
  enough_ = enough != tallies_.end() ? kEfforts[enough - tallies_.begin()] : 0;
  query_ = std::vector<std::byte>();
  truth_.clear();
  next_effort_ = 0;
  has_trial_ = false;
}

}  // namespace ruvector::engine
