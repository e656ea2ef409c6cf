#include "workers/engine/registry.h"

#include <sys/stat.h>
#include <algorithm>
#include <cerrno>

namespace ruvector::workers {
namespace {

using namespace std::chrono_literals;

// A load pauses between its pieces. After kLoadPause its copy may be evicted, and after
// kLoadAbandoned its backend is taken to have given up.
constexpr Clock::duration kLoadPause = 2s;
constexpr Clock::duration kLoadAbandoned = 10min;

// How long an index stays refused if it did not fit alone, and if it did not fit beside others that
// were in use. Shorter times would repeat a load that is likely to fail again.
constexpr Clock::duration kRefusedAlone = 60s;
constexpr Clock::duration kRefusedInCompany = 3s;

// Room is made in steps of this part of the budget, and no smaller. Smaller steps would demote
// less in advance, and have a growing index stop for room more often.
constexpr std::size_t kRoomSteps = 32;

Clock::duration idle_time(const IndexCopy& copy) {
  return Clock::now() - copy.last_used.load();
}

bool is_idle(const IndexCopy& copy) {
  return copy.requests == 0 && (copy.counter() > 0 || idle_time(copy) > kLoadPause);
}

// A dropped relation's file is emptied at once, and removed at the next checkpoint.
bool file_is_gone(const std::string& path) {
  struct stat status;
  return stat(path.c_str(), &status) == 0 ? status.st_size == 0
                                          : errno == ENOENT || errno == ENOTDIR;
}

std::string name_of(const IndexCopy& copy) {
  return "index " + std::to_string(copy.index_oid) + " of database " +
         std::to_string(copy.key.database);
}

}  // namespace

CopyInUse Registry::find(const protocol::IndexKey& key) const {
  const std::shared_lock lock(mutex_);
  const auto found = copies_.find(key);
  return CopyInUse(found == copies_.end() ? nullptr : found->second);
}

std::vector<SharedCopy> Registry::all() const {
  const std::shared_lock lock(mutex_);
  std::vector<SharedCopy> copies;
  copies.reserve(copies_.size());
  for (const auto& entry : copies_) {
    copies.push_back(entry.second);
  }
  return copies;
}

CopyInUse Registry::open(const protocol::OpenIndex& request) {
  check_not_refused(request.key);
  for (const SharedCopy& copy : all()) {
    if (copy->key == request.key ? copy->counter() == 0 : copy->path == request.path) {
      drop(copy);
    }
  }
  SharedCopy fresh;
  while (!fresh) {
    try {
      fresh = std::make_shared<IndexCopy>(request, counters_);
    } catch (const engine::BudgetExceeded&) {
      if (!make_room(nullptr)) {
        throw;
      }
    }
  }
  const std::unique_lock lock(mutex_);
  const auto entry = copies_.try_emplace(request.key, fresh).first;
  counters_.indexes = copies_.size();
  return CopyInUse(entry->second);
}

void Registry::drop(const SharedCopy& copy) {
  {
    const std::unique_lock lock(mutex_);
    const auto found = copies_.find(copy->key);
    if (found != copies_.end() && found->second == copy) {
      copies_.erase(found);
      counters_.indexes = copies_.size();
    }
  }
  copy->retire();
}

void Registry::check_not_refused(const protocol::IndexKey& key) const {
  const std::shared_lock lock(mutex_);
  const auto found = refusals_.find(key);
  if (found != refusals_.end() && Clock::now() < found->second.until &&
      counters_.budget.limit() <= found->second.limit) {
    throw engine::BudgetExceeded();
  }
}

void Registry::refuse(const SharedCopy& copy) {
  if (copy->is_retired()) {
    return;
  }
  const bool is_alone = copy->index->statistics().bytes >= counters_.budget.used() / 10 * 9;
  {
    const std::unique_lock lock(mutex_);
    refusals_[copy->key] = {Clock::now() + (is_alone ? kRefusedAlone : kRefusedInCompany),
                            counters_.budget.limit()};
  }
  drop(copy);
  ++counters_.refusals;
  log_.add(name_of(*copy) + " does not fit in ruvector.engine_memory_mb");
}

std::vector<SharedCopy> Registry::least_recently_used_first() const {
  // The times are taken first, since they change under a sort.
  std::multimap<Clock::time_point, SharedCopy> by_use;
  for (const SharedCopy& copy : all()) {
    by_use.emplace(copy->last_used, copy);
  }
  std::vector<SharedCopy> copies;
  copies.reserve(by_use.size());
  for (const auto& entry : by_use) {
    copies.push_back(entry.second);
  }
  return copies;
}

// Returns whether it freed anything.
bool Registry::make_room(const SharedCopy& wanted) {
  const engine::Budget& budget = counters_.budget;
  const std::size_t used_before = budget.used();
  const std::lock_guard lock(room_mutex_);
  drop_unwanted();
  const std::size_t used = budget.used();
  if (used < used_before) {
    return true;
  }
  const std::size_t goal = used - std::min(used, budget.limit()) + budget.limit() / kRoomSteps;
  const std::vector<SharedCopy> copies = least_recently_used_first();

  std::size_t freed = 0;
  for (const auto floor : {engine::Tier::warm, engine::Tier::cool, engine::Tier::cold}) {
    for (auto copy = copies.begin(); copy != copies.end() && freed < goal; ++copy) {
      if (engine::Tiers* tiers = (*copy)->index->tiers()) {
        freed += tiers->release_memory(goal - freed, floor);
      }
    }
  }
  if (freed > 0) {
    return true;
  }
  for (auto copy = copies.begin(); copy != copies.end() && freed < goal; ++copy) {
    if (*copy != wanted && is_idle(**copy)) {
      freed += std::max<std::size_t>((*copy)->index->statistics().bytes, 1);
      drop(*copy);
      ++counters_.evictions;
      log_.add(name_of(**copy) + " was evicted to stay within ruvector.engine_memory_mb");
    }
  }
  return freed > 0;
}

void Registry::drop_unwanted() {
  for (const SharedCopy& copy : all()) {
    if (file_is_gone(copy->path) || (copy->counter() == 0 && idle_time(*copy) > kLoadAbandoned)) {
      drop(copy);
    }
  }
}

void Registry::sweep() {
  drop_unwanted();
  while (counters_.budget.used() > counters_.budget.limit()) {
    if (!make_room(nullptr)) {
      // All are in use. Their users let go soon, and the next sweep sees whether one was enough.
      if (const auto copies = least_recently_used_first(); !copies.empty()) {
        refuse(copies.front());
      }
      break;
    }
  }
  const std::unique_lock lock(mutex_);
  std::erase_if(refusals_, [](const auto& entry) { return entry.second.until < Clock::now(); });
}

}  // namespace ruvector::workers
