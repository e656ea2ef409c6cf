// The edges to the regions of an index.
//
// A sample of the slots, freed ones too, is divided among its first few as centres. A region is as
// healthy as the lesser of two things: how little of it is dead weight, and how many of its rows a
// search for their own vector finds. How it is linked to other regions does not matter.
#include <cmath>

#include "extension/index/method.h"
#include "extension/inspection/sample_slots.h"
#include "extension/integrity/sample.h"
#include "extension/integrity/settings.h"
#include "extension/pages/metapage.h"
#include "extension/scan/nearest_rows.h"

extern "C" {
#include <access/tableam.h>
#include <utils/snapmgr.h>
}

namespace ruvector::integrity {
namespace {

constexpr std::size_t kSlotsPerRegion = 60;
constexpr std::size_t kMostRegions = 990;
// Autovacuum and the maintenance worker let this much build up before they act.
constexpr double kHealthyWaste = 0.25;
// A dead row costs a search less than a tombstone, and only VACUUM can remove it.
constexpr double kWeightOfDeadRow = 0.5;
// Fewer wasted rows than this slow nothing down, whatever their share.
constexpr double kNoticeableRows = 500;
// A sound graph of hard data finds about this share of its own rows.
constexpr double kHealthyFound = 0.8;

struct Region {
  std::vector<std::byte> centre;
  double slots = 0;
  double freed = 0;
  double dead = 0;
  double sought = 0;
  double missed = 0;
};

// A share seen in `count` trials, less what chance could have added.
double at_least(double share, double count) {
  return std::max(share - 1.5 * std::sqrt(share * (1 - share) / std::max(count, 1.0)), 0.0);
}

bool is_dead(Relation table, ItemPointerData tid) {
  return pg::call([&] {
    SnapshotData uncommitted_too;
    InitDirtySnapshot(uncommitted_too);
    return !table_index_fetch_tuple_check(table, &tid, &uncommitted_too, nullptr);
  });
}

class Survey {
 public:
  Survey(Relation table, Relation index)
      : table_(table),
        index_(index),
        meta_(pages::read_metapage(index)),
        reader_(index, meta_),
        distance_(engine::distance_function(meta_.spec.element, meta_.spec.metric)) {}

  void run(bool may_search) {
    const auto slots = inspection::sample_slots(reader_, meta_, settings().integrity_sample_size,
                                                inspection::Slots::all);
    const std::size_t centres =
        std::clamp<std::size_t>(slots.size() / kSlotsPerRegion, 1, kMostRegions);
    for (const pages::SlotCopy& slot : slots) {
      const auto vector = reader_.vector_of(slot);
      if (!vector) {
        continue;
      }
      if (regions_.size() < centres) {
        regions_.push_back({{vector->begin(), vector->end()}});
      }
      Region& region = nearest_region(*vector);
      ++region.slots;
      ++sampled_;
      if (slot.header.live == 0) {
        ++region.freed;
      } else if (is_dead(table_, slot.header.tid)) {
        ++region.dead;
      } else if (may_search) {
        ++region.sought;
        region.missed += finds(*vector) ? 0 : 1;
      }
    }
  }

  void report(double fragmentation, std::vector<Finding>& findings) const {
    // The pages say which slots are free, and the engine how many of those are still in its graph.
    const double free_share = 1 - static_cast<double>(meta_.live_rows) / std::max(meta_.slots, 1U);
    const double stale_share = fragmentation * (1 - free_share) / std::max(1 - fragmentation, 1e-9);
    const double in_graph = meta_.live_rows == 0
                                ? std::ceil(fragmentation)
                                : std::min(stale_share / std::max(free_share, 1e-9), 1.0);
    const double elsewhere = std::max(fragmentation - free_share, 0.0);
    for (std::size_t i = 0; i < regions_.size(); ++i) {
      const Region& region = regions_[i];
      const double tombstones = region.freed * in_graph;
      const double nodes = region.slots - region.freed + tombstones;
      const double wasted = tombstones + kWeightOfDeadRow * region.dead;
      const double waste =
          std::min(at_least(wasted / std::max(nodes, 1.0), nodes) + elsewhere, 1.0);
      const double felt =
          waste * std::min(waste * nodes / sampled_ * meta_.slots *
                               static_cast<double>(regions_.size()) / kNoticeableRows,
                           1.0);
      // A few sampled rows say little, so they are taken together with some sound ones.
      const double trust = nodes / (nodes + 3);
      const double by_waste = std::pow((1 - trust * felt) / (1 - kHealthyWaste), 2);
      const double missed = region.missed / (region.sought + 3);
      const double by_misses = (1 - at_least(missed, region.sought)) / kHealthyFound;

      const std::string name = pg::format("region %zu", i + 1);
      if (by_waste <= by_misses) {
        findings.push_back(
            {{"engine", name, by_waste},
             Problem::fragmentation,
             pg::format(
                 "%.0f%% of the rows in %s are deleted, and searches wade through them. %s",
                 100 * std::min((tombstones + region.dead) / std::max(nodes, 1.0) + elsewhere, 1.0),
                 name.c_str(),
                 region.dead > tombstones ? "VACUUM the table." : "The index needs compacting.")});
      } else {
        findings.push_back(
            {{"engine", name, by_misses},
             Problem::disconnected_region,
             pg::format(
                 "Searches miss %.0f of %.0f rows in %s. If relinking does not help, rebuild "
                 "the index with a higher m and ef_construction.",
                 region.missed, region.sought, name.c_str())});
      }
    }
  }

 private:
  Region& nearest_region(engine::VectorBytes vector) {
    std::pair<double, std::size_t> best{INFINITY, 0};
    for (std::size_t i = 0; i < regions_.size(); ++i) {
      best = std::min(best, {distance_(regions_[i].centre, vector), i});
    }
    return regions_[best.second];
  }

  bool finds(engine::VectorBytes vector) const {
    engine::Query query{vector, {}, {}};
    query.options.wanted = 1;
    query.options.is_measurement = true;
    const index::MethodDescription& method = index::method_of(index_);
    query.options.effort =
        std::max<std::uint32_t>(method.effort_of(index_), method.vectors->least_self_search_effort);
    scan::NearestRows rows(index_, meta_, query, ipc::Priority::normal);
    rows.forbid_fallback();
    const auto hit = rows.next();
    return !hit || !(hit->distance > distance_(vector, vector));
  }

  Relation table_;
  Relation index_;
  pages::Metapage meta_;
  pages::SlotReader reader_;
  engine::DistanceFunction distance_;
  std::vector<Region> regions_;
  double sampled_ = 0;
};

}  // namespace

void sample_regions(Relation table, Relation index, double fragmentation, bool may_search,
                    std::vector<Finding>& findings) {
  Survey survey(table, index);
  survey.run(may_search);
  survey.report(fragmentation, findings);
}

}  // namespace ruvector::integrity
