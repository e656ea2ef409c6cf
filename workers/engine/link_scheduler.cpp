#include "workers/engine/link_scheduler.h"

#include <algorithm>

namespace ruvector::workers {
namespace {

using namespace std::chrono_literals;

// How long one copy is worked on before the next in line. Longer would keep its nodes in the cache,
// and the others' rows unlinked.
constexpr Clock::duration kTurn = 5ms;
// Less work than this is not worth another thread's waking.
constexpr Clock::duration kWorthHelp = 200us;

}  // namespace

void LinkScheduler::schedule(const SharedCopy& copy) {
  if (copy->link_threads == 0 || !copy->index->backlog().has_work()) {
    return;
  }
  const std::lock_guard lock(mutex_);
  const auto entry = std::find_if(line_.begin(), line_.end(), [&](const Entry& listed) {
    return !listed.copy.owner_before(copy) && !copy.owner_before(listed.copy);
  });
  if (entry == line_.end()) {
    line_.push_back({copy});
  } else {
    entry->scheduled_again = true;
  }
  has_work_ = true;
}

bool LinkScheduler::work(const ipc::Condition& should_yield) {
  std::unique_lock lock(mutex_);
  for (std::size_t left = line_.size(); left > 0 && !line_.empty(); --left) {
    const auto entry = line_.begin();
    line_.splice(line_.end(), line_, entry);
    SharedCopy copy = entry->copy.lock();
    bool worked = false;
    bool has_more = false;
    if (copy && !copy->is_retired() && entry->threads < copy->link_threads) {
      // Only the last thread to leave erases an entry.
      ++entry->threads;
      entry->scheduled_again = false;
      lock.unlock();
      worked = take_turn(copy, should_yield);
      has_more = worked && copy->index->backlog().has_work();
      copy.reset();
      lock.lock();
      --entry->threads;
      entry->scheduled_again = entry->scheduled_again || has_more;
      has_more = entry->scheduled_again;
    }
    if (!has_more && entry->threads == 0) {
      line_.erase(entry);
      has_work_ = !line_.empty();
    }
    if (worked || (has_more && entry->threads == 0)) {
      return true;
    }
  }
  return false;
}

bool LinkScheduler::take_turn(const SharedCopy& copy, const ipc::Condition& should_yield) {
  const auto start = Clock::now();
  bool called_help = false;
  return work_on(copy, [&] {
    const auto spent = Clock::now() - start;
    if (spent > kWorthHelp && !std::exchange(called_help, true)) {
      server_.wake_one();
    }
    return spent > kTurn || should_yield();
  });
}

bool LinkScheduler::work_on(const SharedCopy& copy, const ipc::Condition& stop) {
  try {
    const bool worked = room_.with_room(
        copy, [&] { return copy->index->work([&] { return stop() || copy->is_retired(); }); });
    copy->publish();
    return worked;
  } catch (const engine::Stopped&) {
    return true;
  } catch (const engine::BudgetExceeded&) {
    return false;  // the registry has dropped it, and said so
  } catch (const std::exception& error) {
    registry_.drop(copy);
    log_.add("linking index " + std::to_string(copy->index_oid) + " failed: " + error.what());
    return false;
  }
}

}  // namespace ruvector::workers
