#include "engine/index/tiering.h"

#include <algorithm>
#include <numeric>

namespace ruvector::engine {
namespace {

using Clock = std::chrono::steady_clock;

// No row is promoted above this share. Nearer to 1, a promotion would soon cause a demotion.
constexpr double kPromotingShare = 0.8;
// Searches wait for a slice of demotions. The clock is read once in so many rows.
constexpr std::chrono::microseconds kSlice{300};
constexpr std::size_t kNodesPerLook = 16;
// Fewer would not give a page of memory back.
constexpr std::size_t kFewestDemoted = 512;
// Enough to place a quantile of the last uses to about 1% of the rows.
constexpr std::size_t kSampledUses = 4096;
// The rows that are looked at under one lock, and the bytes of vectors that are restored at once.
constexpr std::size_t kNodesPerLock = 32'768;
constexpr std::size_t kRestoredBytes = std::size_t{512} << 10;

// A row counts as used halfway between its own last use and its tenant's, so idle tenants go first.
// A dedicated tenant's rows count as used for ever.
constexpr std::uint32_t kAlwaysInUse = ~0U;

std::uint32_t use_of(const RowTable& rows, Node node, bool spares_dedicated) {
  const std::uint32_t own = rows[node].used();
  const auto key = rows[node].is_live() ? rows.tenant_of(node) : std::nullopt;
  if (!key) {
    return own;
  }
  return spares_dedicated && rows.is_dedicated(node)
             ? kAlwaysInUse
             : std::midpoint(own, rows.tenants().find(*key)->last_search.load());
}

// The time by which about `count` of the tier's rows had been used for the last time.
std::uint32_t use_of_oldest(const IndexParts& parts, Tier tier, std::size_t count,
                            bool spares_dedicated) {
  const std::span<const Node> members = parts.vectors.members(tier);
  std::vector<std::uint32_t> uses(std::min(members.size(), kSampledUses));
  for (std::size_t i = 0; i < uses.size(); ++i) {
    uses[i] = use_of(parts.rows, members[i * members.size() / uses.size()], spares_dedicated);
  }
  std::sort(uses.begin(), uses.end());
  return std::min(count >= members.size() ? ~0U : uses[count * uses.size() / members.size()],
                  kAlwaysInUse - 1);
}

// What one vector gives back by going from one tier to another.
std::size_t saving(const VectorStore& vectors, Tier from, Tier to) {
  const std::size_t before = vectors.bytes_per_vector(from);
  return before - std::min(before, vectors.bytes_per_vector(to));
}

}  // namespace

bool has_room_to_promote(const Budget& budget) {
  return static_cast<double>(budget.used()) < kPromotingShare * static_cast<double>(budget.limit());
}

Tier Tiering::tier_for_load(const LoadPlan& plan, std::size_t held_bytes, const Footprint& rest) {
  Tier tier = Tier::hot;
  while (parts_.vectors.quantizer() != nullptr && tier < plan.floor &&
         held_bytes + at_tier(rest, tier) > plan.bytes) {
    tier = static_cast<Tier>(static_cast<int>(tier) + 1);
    is_pressed_ = true;
  }
  return tier;
}

Tier Tiering::tier_by_idleness(Node node) const {
  const std::int64_t used = parts_.rows[node].used().load(std::memory_order_relaxed);
  return used <= idle_since_[2]   ? Tier::cold
         : used <= idle_since_[1] ? Tier::cool
         : used <= idle_since_[0] ? Tier::warm
                                  : Tier::hot;
}

void Tiering::describe(IndexStatistics& statistics) const {
  const VectorStore& vectors = parts_.vectors;
  statistics.is_pressed = is_pressed_;
  statistics.footprint.fill(statistics.bytes);
  for (std::size_t from = 0; from < kTiers; ++from) {
    const auto tier = static_cast<Tier>(from);
    statistics.tier_rows[from] = vectors.count_live(tier);
    statistics.tier_bytes[from] = vectors.bytes_in(tier);
    for (std::size_t to = from + 1; to < kTiers && vectors.quantizer() != nullptr; ++to) {
      statistics.footprint[to] -=
          vectors.count(tier) * saving(vectors, tier, static_cast<Tier>(to));
    }
  }
}

// Demotes each node to the tier that `tier_for` gives it, from the last down. A gap in a pool is
// filled from its end, so that order moves the fewest vectors.
template <typename TierFor>
std::size_t Tiering::demote_all(const StopRequested& stop, TierFor tier_for) {
  std::size_t demoted = 0;
  std::size_t end = [&] {
    const SharedLock lock(parts_.lock);
    return parts_.rows.size();
  }();
  while (end > 0) {
    if (stop()) {
      throw Stopped();
    }
    const ExclusiveLock lock(parts_.lock);
    const auto until = Clock::now() + kSlice;
    do {
      const Node node = --end;
      demoted += parts_.vectors.demote(node, tier_for(node)) ? 1 : 0;
    } while (end > 0 && (end % kNodesPerLook != 0 || Clock::now() < until));
    parts_.vectors.trim();
  }
  return demoted;
}

void Tiering::demote_idle(const std::array<std::chrono::milliseconds, 3>& idle_for,
                          const StopRequested& stop) {
  {
    const ExclusiveLock lock(parts_.lock);
    std::transform(idle_for.begin(), idle_for.end(), idle_since_.begin(), [&](auto idle) {
      return std::int64_t{parts_.rows.now()} - std::chrono::ceil<RowTable::Ticks>(idle).count();
    });
  }
  demote_all(stop, [&](Node node) { return tier_by_idleness(node); });
}

// Only the step before the whole index is evicted demotes dedicated tenants.
std::size_t Tiering::release_memory(std::size_t bytes, Tier floor, const StopRequested& stop) {
  const std::size_t freed = release(bytes, floor, true, stop);
  return freed == 0 && floor == Tier::cold && parts_.vectors.spec().tenant_column != kNoColumn
             ? release(bytes, floor, false, stop)
             : freed;
}

std::size_t Tiering::release(std::size_t bytes, Tier floor, bool spares_dedicated,
                             const StopRequested& stop) {
  const VectorStore& vectors = parts_.vectors;
  const auto held = [&] {
    const SharedLock lock(parts_.lock);
    return vectors.bytes();
  };
  const std::size_t before = held();
  const auto freed = [&] { return before - std::min(before, held()); };
  for (Tier tier = Tier::hot; tier < floor && vectors.quantizer() != nullptr;) {
    const std::size_t so_far = freed();
    if (so_far >= bytes) {
      break;
    }
    const Tier next = static_cast<Tier>(static_cast<int>(tier) + 1);
    std::size_t wanted = std::max(
        (bytes - so_far) / std::max<std::size_t>(saving(vectors, tier, next), 1), kFewestDemoted);
    SharedLock lock(parts_.lock);
    const bool is_empty = vectors.count(tier) == 0;
    const std::uint32_t oldest = use_of_oldest(parts_, tier, wanted, spares_dedicated);
    lock.unlock();
    const auto tier_for = [&](Node node) {
      const VectorHeader& header = vectors.header(node);
      if (wanted == 0 || header.tier() != tier || std::isinf(header.factors.error) ||
          use_of(parts_.rows, node, spares_dedicated) > oldest) {
        return Tier::hot;
      }
      --wanted;
      is_pressed_ = true;
      return next;
    };
    if (is_empty || demote_all(stop, tier_for) == 0) {
      tier = next;
    }
  }
  return freed();
}

std::vector<Unranked> Tiering::pressed_rows(Tier tier, Node first, std::size_t room) {
  const VectorStore& vectors = parts_.vectors;
  // A look at every row ends the pressure, unless it finds one.
  if (tier == Tier::hot && first == 0) {
    is_pressed_ = false;
  }
  std::vector<Unranked> pressed;
  SharedLock lock(parts_.lock);
  const std::size_t most = kRestoredBytes / (vectors.mean_full_size() + 1) + 1;
  for (Node node = first; node < parts_.rows.size() && pressed.size() < most; ++node) {
    const Row& row = parts_.rows[node];
    const Tier due = std::max(tier, tier_by_idleness(node));
    if (row.is_live() && vectors.header(node).tier() > due) {
      is_pressed_ = true;
      const std::size_t cost = saving(vectors, due, vectors.header(node).tier());
      if (cost > room) {
        break;
      }
      room -= cost;
      pressed.push_back({row.stamp, Slot{node}, row.home});
    }
    if (node % kNodesPerLock == 0) {
      lock.unlock();
      lock.lock();
    }
  }
  return pressed;
}

}  // namespace ruvector::engine
