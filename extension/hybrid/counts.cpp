#include <cstring>
#include <set>

#include "extension/control/notebook.h"
#include "extension/control/shared_state.h"
#include "extension/hybrid/counts.h"

namespace ruvector::hybrid {
namespace {

using control::Heading;
using control::Topic;

void add(Counts::Branch& branch, std::optional<std::chrono::nanoseconds> time) {
  if (time) {
    ++branch.runs;
    branch.nanoseconds += time->count();
  }
}

}  // namespace

std::optional<double> Counts::Branch::mean_ms() const {
  return runs == 0
             ? std::nullopt
             : std::optional(static_cast<double>(nanoseconds) / 1e6 / static_cast<double>(runs));
}

Counts counts_of(Oid table) {
  Counts counts{};
  const std::vector<std::uint8_t> notes = control::read_notes({Topic::hybrid_searches, table});
  if (!notes.empty()) {
    std::memcpy(&counts, notes.data(), sizeof(counts));
  }
  return counts;
}

void count_search(Oid table, const BranchTimes& times, bool was_degraded) {
  // After the library has been replaced there is none, and searches go on without it.
  if (control::attach_shared_state() == nullptr) {
    return;
  }
  control::update_notes({Topic::hybrid_searches, table}, sizeof(Counts), [&](void* notes) {
    Counts& counts = *static_cast<Counts*>(notes);
    ++counts.searches;
    counts.parallel_searches += times.have_overlapped ? 1 : 0;
    counts.degraded_searches += was_degraded ? 1 : 0;
    add(counts.by_vector, times.by_vector);
    add(counts.by_keywords, times.by_keywords);
  });
}

void forget_dropped_tables() {
  const auto is_ours = [](Oid database, Heading heading) {
    return database == MyDatabaseId && heading.topic == Topic::hybrid_searches;
  };
  // The catalogs cannot be read while the notebook is locked, so the first pass only lists.
  std::set<Oid> tables;
  control::erase_entries([&](Oid database, Heading heading) {
    if (is_ours(database, heading)) {
      tables.insert(heading.id);
    }
    return false;
  });
  std::erase_if(tables, [](Oid table) { return OidIsValid(pg::owner_of(table)); });
  control::erase_entries([&](Oid database, Heading heading) {
    return is_ours(database, heading) && tables.contains(heading.id);
  });
}

}  // namespace ruvector::hybrid
