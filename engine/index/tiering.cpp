#include "engine/index/tiering.h"

#include <algorithm>
#include <vector>

namespace ruvector::engine {
namespace {

// A load plans to fill this share of the budget, and leaves the rest for indexes to grow into.
constexpr double kPlannedShare = 0.97;
// No row is promoted above this share. Nearer to 1, a promotion would soon cause a demotion.
constexpr double kPromotingShare = 0.8;
// More would take the lock less often, and keep searches waiting for longer.
constexpr std::size_t kNodesPerLock = 512;
// Enough to place a quantile of the last uses to about 1% of the rows.
constexpr std::size_t kSampledUses = 4096;

// Demotes each node to the tier that `tier_for` gives it, from the last down. A gap in a pool is
// filled from its end, so that order moves the fewest vectors.
template <typename TierFor>
std::size_t demote_all(const IndexParts& parts, TierFor tier_for) {
  std::size_t demoted = 0;
  std::size_t end = [&] {
    const SharedLock lock(parts.lock);
    return parts.rows.size();
  }();
  while (end > 0) {
    const ExclusiveLock lock(parts.lock);
    for (const std::size_t first = end - std::min(end, kNodesPerLock); end > first;) {
      const Node node = --end;
      demoted += parts.vectors.demote(node, tier_for(node)) ? 1 : 0;
    }
    parts.vectors.trim();
  }
  return demoted;
}

// The time by which about `count` of the tier's rows had been used for the last time.
std::uint32_t use_of_oldest(const IndexParts& parts, Tier tier, std::size_t count) {
  const std::span<const Node> members = parts.vectors.members(tier);
  std::vector<std::uint32_t> uses(std::min(members.size(), kSampledUses));
  for (std::size_t i = 0; i < uses.size(); ++i) {
    uses[i] = parts.rows[members[i * members.size() / uses.size()]].used();
  }
  std::sort(uses.begin(), uses.end());
  return count >= members.size() ? ~0U : uses[count * uses.size() / members.size()];
}

}  // namespace

bool has_room_to_promote(const Budget& budget) {
  return static_cast<double>(budget.used()) < kPromotingShare * static_cast<double>(budget.limit());
}

Tier tier_that_fits(const IndexParts& parts, std::size_t held_bytes, std::uint64_t rows_to_come,
                    std::size_t structure_bytes) {
  if (rows_to_come == 0 || parts.vectors.quantizer() == nullptr) {
    return Tier::hot;
  }
  const double planned = kPlannedShare * static_cast<double>(parts.budget.limit());
  const double room =
      (planned - static_cast<double>(held_bytes)) / static_cast<double>(rows_to_come);
  const std::size_t overhead =
      sizeof(Row) + structure_bytes + parts.vectors.spec().filter_columns * sizeof(FilterKey);
  for (const Tier tier : {Tier::hot, Tier::warm}) {
    if (static_cast<double>(parts.vectors.bytes_per_vector(tier) + overhead) <= room) {
      return tier;
    }
  }
  return Tier::cool;
}

void demote_idle(const IndexParts& parts,
                 const std::array<std::chrono::milliseconds, 3>& idle_for) {
  std::array<std::int64_t, 3> idle_since{};
  std::transform(idle_for.begin(), idle_for.end(), idle_since.begin(), [&](auto idle) {
    return std::int64_t{parts.rows.now()} - std::chrono::ceil<RowTable::Ticks>(idle).count();
  });
  demote_all(parts, [&](Node node) {
    const std::int64_t used = parts.rows[node].last_use;
    return used <= idle_since[2]   ? Tier::cold
           : used <= idle_since[1] ? Tier::cool
           : used <= idle_since[0] ? Tier::warm
                                   : Tier::hot;
  });
}

std::size_t release_memory(const IndexParts& parts, std::size_t bytes, Tier floor) {
  const auto held = [&] {
    const SharedLock lock(parts.lock);
    return parts.vectors.bytes();
  };
  const std::size_t before = held();
  const auto freed = [&] { return before - std::min(before, held()); };
  for (Tier tier = Tier::hot; tier < floor && parts.vectors.quantizer() != nullptr;) {
    const std::size_t so_far = freed();
    if (so_far >= bytes) {
      break;
    }
    const Tier next = static_cast<Tier>(static_cast<int>(tier) + 1);
    const std::size_t saving =
        parts.vectors.bytes_per_vector(tier) - parts.vectors.bytes_per_vector(next);
    std::size_t wanted =
        std::max((bytes - so_far) / std::max<std::size_t>(saving, 1), kNodesPerLock);
    SharedLock lock(parts.lock);
    const bool is_empty = parts.vectors.count(tier) == 0;
    const std::uint32_t oldest = use_of_oldest(parts, tier, wanted);
    lock.unlock();
    const auto tier_for = [&](Node node) {
      const VectorHeader& header = parts.vectors.header(node);
      if (wanted == 0 || header.tier() != tier || std::isinf(header.factors.error) ||
          parts.rows[node].last_use > oldest) {
        return Tier::hot;
      }
      --wanted;
      return next;
    };
    if (is_empty || demote_all(parts, tier_for) == 0) {
      tier = next;
    }
  }
  return freed();
}

}  // namespace ruvector::engine
