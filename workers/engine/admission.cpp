#include "workers/engine/admission.h"

#include <algorithm>

namespace ruvector::workers {
namespace {

using engine::at_tier;
using engine::Tier;

// Loads plan to fill this share of the budget, and leave the rest for indexes to grow into.
constexpr double kPlannedShare = 0.97;
// How many times as much an index must be used to displace another. Nearer to 1, two indexes that
// are used alike would displace each other by chance.
constexpr double kMuchMore = 4;
// So few searches say nothing of a rate. They displace only an index whose heat has died down to
// what a single search leaves after ten minutes.
constexpr double kFewSearches = 3;
constexpr double kForgotten = 0x1p-60;

}  // namespace

bool Claim::displaces(const Claim& other) const {
  if (is_temporary != other.is_temporary) {
    return other.is_temporary && heat > 0;
  }
  return !other.is_being_made && heat > kMuchMore * other.heat &&
         (!is_by_search || heat > kFewSearches || other.heat < kForgotten);
}

Admission admit(const Claim& newcomer, Tier floor, std::span<const Claim> others,
                std::size_t limit) {
  const auto planned = static_cast<std::uint64_t>(kPlannedShare * static_cast<double>(limit));
  if (at_tier(newcomer.footprint, floor) > planned) {
    return {protocol::Refusal::too_large, 0};
  }
  // With the others held no finer than `tier`, and those that are displaced cool or gone.
  const auto room = [&](Tier tier, bool evicts) {
    std::uint64_t taken = 0;
    for (const Claim& other : others) {
      if (!newcomer.displaces(other)) {
        taken += at_tier(other.footprint, newcomer.may_demote(other) ? tier : Tier::hot);
      } else if (!evicts) {
        taken += at_tier(other.footprint, Tier::cool);
      }
    }
    return planned - std::min(planned, taken);
  };
  for (const Tier tier : {Tier::hot, Tier::warm, Tier::cool}) {
    if (const std::uint64_t bytes = room(tier, false); at_tier(newcomer.footprint, tier) <= bytes) {
      return {protocol::Refusal::none, bytes};
    }
  }
  const std::uint64_t bytes =
      std::min(room(Tier::cool, true), at_tier(newcomer.footprint, Tier::cool));
  return {at_tier(newcomer.footprint, floor) <= bytes ? protocol::Refusal::none
                                                      : protocol::Refusal::crowded,
          bytes};
}

}  // namespace ruvector::workers
