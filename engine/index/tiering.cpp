#include "engine/index/tiering.h"

#include <algorithm>
#include <vector>

namespace ruvector::engine {
namespace {

constexpr std::size_t kNodesPerLock = 512;
constexpr std::size_t kSampledUses = 4096;

// Demotes each node to the tier that `tier_for` gives it, from the last down, which moves the
// least.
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

// The last use that about `count` of the tier's rows are not later than.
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

void demote_idle(const IndexParts& parts, const std::array<std::int64_t, 3>& idle_since) {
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
