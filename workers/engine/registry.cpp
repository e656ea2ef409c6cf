#include "workers/engine/registry.h"

#include <sys/stat.h>
#include <algorithm>
#include <cerrno>
#include <string>

namespace ruvector::workers {
namespace {

using namespace std::chrono_literals;
using protocol::Purpose;
using protocol::Refusal;

// A load that nobody has taken up for this long is dropped, and an absent index forgotten.
constexpr Clock::duration kAbandoned = 15min;

// How long an index stays refused by admission, which looks at every copy. And how long if it was
// admitted and then did not fit, since its load is likely to fail again.
constexpr Clock::duration kRefusedUnloaded = 250ms;
constexpr Clock::duration kRefusedAlone = 60s;
constexpr Clock::duration kRefusedInCompany = 10s;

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

Claim claim_of(const IndexCopy& copy) {
  return {copy.key.is_temporary(), copy.heat(), copy.is_being_made(), copy.footprint()};
}

SharedCopy Registry::find(const protocol::IndexKey& key) const {
  const std::shared_lock lock(mutex_);
  const auto found = copies_.find(key);
  return found == copies_.end() ? nullptr : found->second;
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

protocol::CopyState Registry::state_of(const protocol::IndexKey& key,
                                       const SharedCopy& copy) const {
  return copy ? copy->state() : protocol::CopyState{{}, 0, {}, {}, standing_refusal(key)};
}

Refusal Registry::standing_refusal(const protocol::IndexKey& key) const {
  const std::lock_guard lock(absent_mutex_);
  const auto found = absent_.find(key);
  const bool stands = found != absent_.end() && Clock::now() < found->second.refused_until &&
                      counters_.budget.limit() <= found->second.limit;
  return stands ? found->second.refusal : Refusal::none;
}

void Registry::note_search_of_absent(const protocol::IndexKey& key) {
  const std::lock_guard lock(absent_mutex_);
  Absent& absent = absent_[key];
  absent.heat.add(1);
  absent.turned_away.add(absent.hot_bytes > 0 ? 1 : 0);
  absent.wanted_at = absent.asked_for = Clock::now();
}

std::vector<protocol::IndexSummary> Registry::kept_out() const {
  std::vector<protocol::IndexSummary> indexes;
  const std::lock_guard lock(absent_mutex_);
  for (const auto& [key, absent] : absent_) {
    const bool is_wanted = absent.wanted_at && Clock::now() - *absent.wanted_at < kAbandoned;
    if (absent.refusal == Refusal::too_large || (absent.refusal != Refusal::none && is_wanted)) {
      protocol::IndexSummary& index = indexes.emplace_back();
      index.key = key;
      index.is_kept_out = true;
      index.hot_bytes = absent.hot_bytes;
    }
  }
  return indexes;
}

protocol::CopyState Registry::open(const protocol::OpenIndex& request) {
  const std::lock_guard one_at_a_time(open_mutex_);
  if (const SharedCopy copy = find(request.key);
      copy || standing_refusal(request.key) != Refusal::none) {
    return state_of(request.key, copy);
  }
  std::vector<Claim> others;
  for (const SharedCopy& copy : all()) {
    if (copy->path == request.path) {
      drop(copy);
    } else {
      others.push_back(claim_of(*copy));
    }
  }
  const double heat = [&] {
    const std::lock_guard lock(absent_mutex_);
    Absent& absent = absent_[request.key];
    if (request.purpose == Purpose::use) {
      absent.wanted_at = Clock::now();
    }
    return absent.heat.value();
  }();

  // The request itself counts as one use. Only a search is worth cold codes, since links that are
  // made on them are poor for good.
  const auto fresh = std::make_shared<IndexCopy>(request, counters_);
  const Claim claim{request.key.is_temporary(),
                    request.purpose == Purpose::preload ? 0 : std::max(heat, 1.0), true,
                    fresh->expected, request.purpose == Purpose::use && heat > 0};
  const bool is_use = request.purpose == Purpose::use;
  const engine::Tier floor = is_use ? engine::Tier::cold : engine::Tier::cool;
  const Admission admission = admit(claim, floor, others, counters_.budget.limit());
  if (admission.refusal != Refusal::none) {
    // A build or a preload may be refused what a search would be granted.
    note_refusal(*fresh, admission.refusal, is_use ? kRefusedUnloaded : 0s);
    return {{}, 0, {}, {}, admission.refusal};
  }
  fresh->index->plan_load({request.size, admission.bytes, floor});
  const Absent before = [&] {
    const std::lock_guard lock(absent_mutex_);
    const auto entry = absent_.extract(request.key);
    return entry ? entry.mapped() : Absent{};
  }();
  // What happened under a smaller budget says nothing of what will happen now.
  fresh->add_heat(heat, counters_.budget.limit() <= before.limit ? before.turned_away.value() : 0);
  {
    const std::unique_lock lock(mutex_);
    copies_.emplace(request.key, fresh);
    counters_.indexes = copies_.size();
  }
  return fresh->state();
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

void Registry::evict(const SharedCopy& copy) {
  const protocol::IndexSummary summary = copy->summary();
  {
    const std::lock_guard lock(absent_mutex_);
    note_lack_of_room(summary);
  }
  drop(copy);
  ++counters_.evictions;
  log_.add(name_of(*copy) + " was evicted to stay within ruvector.engine_memory_mb");
}

void Registry::refuse(const SharedCopy& copy) {
  if (copy->is_retired()) {
    return;
  }
  const bool is_alone = copy->index->statistics().bytes >= counters_.budget.used() / 10 * 9;
  note_refusal(*copy, is_alone ? Refusal::too_large : Refusal::crowded,
               copy->has_outgrown_plan() ? 0s
               : is_alone                ? kRefusedAlone
                                         : kRefusedInCompany);
  drop(copy);
}

Registry::Absent& Registry::note_lack_of_room(const protocol::IndexSummary& index) {
  Absent& absent = absent_[index.key];
  absent.asked_for = Clock::now();
  absent.limit = counters_.budget.limit();
  absent.hot_bytes = std::max<std::uint64_t>(index.hot_bytes, 1);
  return absent;
}

// An index that stays refused is counted and logged once.
void Registry::note_refusal(const IndexCopy& copy, Refusal refusal, Clock::duration time) {
  const protocol::IndexSummary summary = copy.summary();
  const std::lock_guard lock(absent_mutex_);
  Absent& absent = note_lack_of_room(summary);
  absent.refused_until = absent.asked_for + time;
  if (std::exchange(absent.refusal, refusal) == Refusal::none) {
    ++counters_.refusals;
    log_.add(name_of(copy) + " does not fit in ruvector.engine_memory_mb");
  }
}

void Registry::drop_unwanted() {
  for (const SharedCopy& copy : all()) {
    if (file_is_gone(copy->path) || (copy->counter() == 0 && copy->idle_time() > kAbandoned)) {
      drop(copy);
    }
  }
  const std::lock_guard lock(absent_mutex_);
  const auto long_ago = Clock::now() - kAbandoned;
  std::erase_if(absent_, [&](const auto& entry) { return entry.second.asked_for < long_ago; });
}

}  // namespace ruvector::workers
