#include "workers/engine/room_maker.h"

#include <algorithm>
#include <thread>
#include <tuple>

namespace ruvector::workers {
namespace {

using engine::Tier;

// Room is made in steps of this part of the budget, and no smaller. Smaller steps would demote
// less in advance, and have a growing index stop for room more often.
constexpr std::size_t kRoomSteps = 32;
// A thread keeps two sets of a bit for each row of the largest index that it has walked.
constexpr std::size_t kRowsPerScratchByte = 4;
constexpr std::chrono::microseconds kRetryAfter{200};
// How long the users of an evicted copy get to let go of it, before others must give way as well.
constexpr std::chrono::seconds kLongestLeaving{2};

}  // namespace

std::vector<RoomMaker::Holder> RoomMaker::least_used_first() const {
  std::vector<std::pair<Clock::duration, Holder>> timed;
  for (const SharedCopy& copy : registry_.all()) {
    timed.emplace_back(copy->idle_time(), Holder{copy, claim_of(*copy)});
  }
  std::sort(timed.begin(), timed.end(), [](const auto& a, const auto& b) {
    return std::tuple(!a.second.claim.is_temporary, a.second.claim.heat, b.first) <
           std::tuple(!b.second.claim.is_temporary, b.second.claim.heat, a.first);
  });
  std::vector<Holder> holders;
  holders.reserve(timed.size());
  for (auto& entry : timed) {
    holders.push_back(std::move(entry.second));
  }
  return holders;
}

// For `wanted`, or with none for the index that is used most. Returns whether it freed anything.
bool RoomMaker::make_room(const SharedCopy& wanted) {
  const std::size_t used_before = budget_.used();
  std::unique_lock lock(mutex_, std::defer_lock);
  // The thread that has it may be waiting for a turn, so this one must not keep its own.
  while (!lock.try_lock()) {
    server_.give_way();
    std::this_thread::sleep_for(kRetryAfter);
  }
  for (const auto until = Clock::now() + kLongestLeaving; !leaving_.empty(); leaving_.pop_back()) {
    while (!leaving_.back().expired() && Clock::now() < until) {
      server_.give_way();
      std::this_thread::sleep_for(kRetryAfter);
    }
  }
  registry_.drop_unwanted();
  const std::size_t used = budget_.used();
  const std::vector<Holder> holders = least_used_first();
  if (used < used_before || holders.empty()) {
    return used < used_before;
  }
  const std::size_t goal = used - std::min(used, budget_.limit()) + budget_.limit() / kRoomSteps;
  Claim claim = wanted ? claim_of(*wanted) : holders.back().claim;
  // A build that outgrows its plan may never fit. It asks again once its size is known.
  const bool is_unplanned = wanted && wanted->has_outgrown_plan();
  claim.heat = is_unplanned ? 0 : std::max(claim.heat, 1.0);
  const SharedCopy& favoured = wanted ? wanted : holders.back().copy;

  std::size_t freed = 0;
  const auto demote = [&](Tier floor, auto applies) {
    for (const Holder& holder : holders) {
      engine::Tiers* tiers = holder.copy->index->tiers();
      if (freed < goal && tiers != nullptr && !holder.copy->is_retired() && applies(holder)) {
        freed += tiers->release_memory(goal - freed, floor, [&] {
          server_.give_way();
          return false;
        });
      }
    }
  };
  const auto evict = [&](auto applies) {
    for (const Holder& holder : holders) {
      if (freed < goal && !holder.copy->is_retired() && applies(holder)) {
        freed += std::max<std::size_t>(holder.copy->index->statistics().bytes, 1);
        registry_.evict(holder.copy);
        leaving_.push_back(holder.copy);
      }
    }
  };
  const auto is_displaced = [&](const Holder& holder) {
    return holder.copy != favoured && claim.displaces(holder.claim);
  };
  const auto is_fellow = [&](const Holder& holder) {
    return holder.copy == wanted || claim.may_demote(holder.claim);
  };

  demote(Tier::cool, is_displaced);
  evict([&](const Holder& holder) { return !claim.is_temporary && holder.claim.is_temporary; });
  demote(Tier::warm, is_fellow);
  demote(Tier::cool, is_fellow);
  // What has been freed so far may be enough for the step at hand, so that is tried first.
  if (freed == 0) {
    evict(is_displaced);
  }
  if (freed == 0 && !is_unplanned) {
    demote(Tier::cold, [&](const Holder& holder) { return holder.copy == wanted; });
    // An index that is being loaded has no claim to make the others that slow.
    demote(Tier::cold, [&](const Holder& holder) {
      return is_fellow(holder) && (!wanted || wanted->counter() > 0);
    });
  }
  return freed > 0;
}

void RoomMaker::sweep(unsigned threads) {
  registry_.drop_unwanted();
  std::size_t most_rows = 0;
  for (const SharedCopy& copy : registry_.all()) {
    copy->heat();  // which ages the searches since the last look from now on
    const engine::IndexStatistics statistics = copy->index->statistics();
    most_rows = std::max<std::size_t>(most_rows, statistics.rows);
    // After the budget was lowered, this spares the others demotions that could not help.
    if (engine::at_tier(statistics.footprint, Tier::cold) > budget_.limit()) {
      registry_.evict(copy);
    }
  }
  scratch_.set(threads * (most_rows / kRowsPerScratchByte), engine::Overdraft::allowed);

  // A copy's memory comes back only once its last user has let go, so this does not wait for that.
  for (std::size_t used = budget_.used(); used > budget_.limit(); used = budget_.used()) {
    if (!make_room(nullptr)) {
      if (const auto holders = least_used_first(); !holders.empty()) {
        registry_.evict(holders.front().copy);
      }
    }
    if (budget_.used() >= used) {
      break;
    }
  }
}

}  // namespace ruvector::workers
