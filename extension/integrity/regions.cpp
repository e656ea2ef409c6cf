// We sample the slots, freed ones too. The first few become centres, and each slot belongs to the
// region of its nearest centre. A region's capacity is the lesser of two: one falls with the share
// of its nodes that are deleted rows, and the other with the share of its rows that a search for
// their own vector misses.
//
// Such a search comes down from the graph's upper layers into this region or into another, and
// walks on from there. So the capacity is divided among those routes, by the rows that each has led
// to. An edge has no direction, so that between two regions gets the lesser of their two shares.
// The rest goes to the region's edge to the index.
//
// A region has only some dozens of sampled slots, and the weakest region decides the collection's
// state. So each estimate is pulled towards health, lest chance alone put a collection under
// stress.
#include <chrono>
#include <cmath>
#include <map>

#include "extension/index/effort.h"
#include "extension/index/method.h"
#include "extension/integrity/regions.h"
#include "extension/integrity/settings.h"
#include "extension/pages/metapage.h"
#include "extension/pages/sample_slots.h"
#include "extension/scan/nearest_rows.h"

extern "C" {
#include <access/tableam.h>
#include <utils/snapmgr.h>
}

namespace ruvector::integrity {
namespace {

using Clock = std::chrono::steady_clock;

// Smaller regions show more local damage, but are judged on fewer rows.
constexpr std::size_t kSlotsPerRegion = 60;
// Each region is a node of the contracted graph, whose cut must stay cheap to compute.
constexpr std::size_t kMostRegions = 990;
// Autovacuum and the maintenance worker let this much build up before they act.
constexpr double kHealthyWaste = 0.25;
// A dead row costs a search less than a tombstone, and only VACUUM can remove it.
constexpr double kWeightOfDeadRow = 0.5;
// Fewer wasted rows than this slow nothing down, whatever their share.
constexpr double kNoticeableRows = 500;
// A sound graph of hard data finds about this share of its own rows. A higher one would show damage
// sooner, and take such graphs for broken.
constexpr double kHealthyFound = 0.8;
// These two pull an estimate towards health. Larger ones give fewer false alarms, and need more
// damage for a true one.
constexpr double kStandardErrors = 1.5;
constexpr double kImaginedSoundRows = 3;
// A route is drawn if it has led to so many rows. Fewer may be chance.
constexpr double kFewestRouted = 3;
// The engine compares each row with all centres to keep a repair to some regions. With more than so
// many, that costs as much as the repair.
constexpr std::size_t kMostCentresForRepair = 64;
// A survey makes no more searches once it has taken so long for each row, as it would behind a
// flood of others. A small sample is allowed the time of a larger one.
constexpr std::chrono::milliseconds kLongestSearch{3};
constexpr std::size_t kFewestAllowedFor = 1000;
// Keeps a divisor from 0.
constexpr double kTiny = 1e-9;

// The counts are of sampled slots.
struct Region {
  std::vector<std::byte> centre;
  double slots = 0;
  double freed = 0;                               // by VACUUM
  double dead = 0;                                // in the heap, but not yet vacuumed
  double sought = 0;                              // live, and searched for by their own vector
  double missed = 0;                              // by that search
  std::map<std::size_t, double> found_from = {};  // by the region in which it came down
};

// A lower confidence bound for a share seen in `count` trials, by the binomial's standard error.
double at_least(double share, double count) {
  const double error = std::sqrt(share * (1 - share) / std::max(count, 1.0));
  return std::max(share - kStandardErrors * error, 0.0);
}

// The engine reports one fragmentation for the whole index: the share of its nodes that are
// tombstones, or whose slots were reused and still have the old row's links. The pages tell where
// the free slots are, but not which of them are still tombstones. This relates the two.
struct Fragmentation {
  double in_graph;   // the share of the free slots that are tombstones
  double elsewhere;  // the part that free slots cannot explain, which counts for every region
};

Fragmentation apportion(double fragmentation, const pages::Metapage& meta) {
  const double free_share = 1 - static_cast<double>(meta.live_rows) / std::max(meta.slots, 1U);
  // If fragmentation f = stale / (stale + live), then stale = live * f / (1 - f). Here both are
  // shares of all slots.
  const double stale_share = fragmentation * (1 - free_share) / std::max(1 - fragmentation, kTiny);
  // With no live row that is 0 / 0, and any fragmentation means that all nodes are tombstones.
  return {meta.live_rows == 0 ? std::ceil(fragmentation)
                              : std::min(stale_share / std::max(free_share, kTiny), 1.0),
          std::max(fragmentation - free_share, 0.0)};
}

// 1 when kHealthyFound of the rows are found, and in proportion to those found.
double capacity_by_misses(const Region& region) {
  const double missed = region.missed / (region.sought + kImaginedSoundRows);
  return (1 - at_least(missed, region.sought)) / kHealthyFound;
}

bool is_dead(Relation table, ItemPointerData tid) {
  return pg::call([&] {
    SnapshotData uncommitted_too;
    InitDirtySnapshot(uncommitted_too);
    return !table_index_fetch_tuple_check(table, &tid, &uncommitted_too, nullptr);
  });
}

class RegionSurvey {
 public:
  RegionSurvey(Relation table, Relation index, bool may_search, const Part* part = nullptr)
      : table_(table),
        index_(index),
        part_(part),
        meta_(pages::read_metapage(index)),
        reader_(index, meta_),
        distance_(engine::distance_function(meta_.spec.element, meta_.spec.metric)) {
    const auto slots = part != nullptr
                           ? part->sample
                           : pages::sample_slots(reader_, meta_, settings().integrity_sample_size,
                                                 pages::Slots::all);
    // An index of keywords is one region, and misses no row.
    const bool has_vectors = engine::has_vectors(meta_.spec);
    const std::size_t centres =
        std::clamp<std::size_t>(slots.size() / kSlotsPerRegion, 1, has_vectors ? kMostRegions : 1);
    for (auto slot = slots.begin(); slot != slots.end() && regions_.size() < centres; ++slot) {
      if (const auto vector = reader_.vector_of(*slot)) {
        regions_.push_back({{vector->begin(), vector->end()}});
      }
    }
    const auto deadline = Clock::now() + kLongestSearch * std::max(slots.size(), kFewestAllowedFor);
    for (const pages::SlotCopy& slot : slots) {
      look_at(slot, may_search && has_vectors && Clock::now() < deadline);
    }
  }

  Findings findings(double fragmentation) const {
    Findings findings;
    for (std::size_t i = 0; i < regions_.size(); ++i) {
      findings.push_back(finding_for(
          i, part_ != nullptr ? Fragmentation{0, fragmentation} : apportion(fragmentation, meta_)));
    }
    const Findings whole = findings;
    const auto carried = [&](std::size_t from, std::size_t to) {
      const Region& region = regions_[to];
      const auto found = region.found_from.find(from);
      // At most a half, or two regions that lead into each other would seem cut off from the rest.
      return found == region.found_from.end() || found->second < kFewestRouted
                 ? 0
                 : whole[to].edge.capacity *
                       std::min(found->second / (region.sought - region.missed), 0.5);
    };
    for (std::size_t to = 0; to < regions_.size(); ++to) {
      for (const auto& [from, rows] : regions_[to].found_from) {
        const double capacity = from < to ? std::min(carried(from, to), carried(to, from)) : 0;
        if (capacity < kLeastCapacity) {
          continue;
        }
        for (const std::size_t end : {from, to}) {
          findings[end].edge.capacity -= capacity;
          findings[end].beside += capacity;
        }
        findings.push_back({.edge = {whole[from].edge.target, whole[to].edge.target, capacity},
                            .problem = Problem::disconnected_region,
                            .explanation = "Searches reach each region by way of the other.",
                            .beside = 1});
      }
    }
    return findings;
  }

  engine::Regions weak_regions() const {
    engine::Regions weak;
    for (const Region& region : regions_) {
      const bool is_weak = capacity_by_misses(region) < 1;
      weak.centres.insert(is_weak ? weak.centres.begin() : weak.centres.end(), region.centre);
      weak.chosen += is_weak ? 1 : 0;
    }
    const bool is_most = 2 * weak.chosen > regions_.size();
    return is_most || regions_.size() > kMostCentresForRepair ? engine::Regions{} : weak;
  }

 private:
  void look_at(const pages::SlotCopy& slot, bool may_search) {
    const auto vector = regions_.empty() ? std::nullopt : reader_.vector_of(slot);
    if (!vector) {
      return;
    }
    Region& region = regions_[regions_.size() > 1 ? nearest_region(*vector) : 0];
    ++region.slots;
    ++sampled_;
    if (slot.header.live == 0) {
      ++region.freed;
    } else if (is_dead(table_, slot.header.tid)) {
      ++region.dead;
    } else if (may_search) {
      seek(*vector, region);
    }
  }

  Finding finding_for(std::size_t number, const Fragmentation& fragmentation) const {
    const Region& region = regions_[number];
    const auto [in_graph, elsewhere] = fragmentation;
    const double tombstones = region.freed * in_graph;
    const double nodes = region.slots - region.freed + tombstones;
    const double wasted = tombstones + kWeightOfDeadRow * region.dead;
    const double waste = std::min(at_least(wasted / std::max(nodes, 1.0), nodes) + elsewhere, 1.0);
    const double by_waste = std::min(capacity_by_waste(waste, nodes), 1.0);
    const double by_misses = capacity_by_misses(region);

    const std::string name = pg::format("region %zu", number + 1);
    if (by_misses < by_waste) {
      return {
          {"index", name, by_misses},
          Problem::disconnected_region,
          pg::format("Searches miss %.0f of %.0f rows in %s. If relinking does not help, rebuild "
                     "the index with a higher m and ef_construction.",
                     region.missed, region.sought, name.c_str()),
          "REINDEX INDEX CONCURRENTLY %1$s;",
          {Remedy::relink_region, Remedy::compact}};
    }
    const bool needs_vacuum = region.dead > tombstones;
    const double deleted = (tombstones + region.dead) / std::max(nodes, 1.0) + elsewhere;
    return {{"index", name, by_waste},
            Problem::fragmentation,
            pg::format("%.0f%% of the rows in %s are deleted, and searches wade through them. %s",
                       100 * std::min(deleted, 1.0), name.c_str(),
                       needs_vacuum ? "VACUUM the table." : "The index needs compacting."),
            needs_vacuum ? "VACUUM %2$s;" : "SELECT ruvector_compact(%2$L);",
            tombstones + elsewhere > 0 ? std::vector{Remedy::compact} : std::vector<Remedy>{}};
  }

  // For a region of which `nodes` were sampled, and whose share `waste` is deleted rows.
  double capacity_by_waste(double waste, double nodes) const {
    // The wasted rows that the index would have if every region were like this one. Below
    // kNoticeableRows the waste counts only in proportion, so that a small table stays healthy.
    const auto slots = static_cast<double>(part_ != nullptr ? part_->rows : meta_.slots);
    const double wasted_rows =
        waste * nodes / sampled_ * slots * static_cast<double>(regions_.size());
    const double noticeable = waste * std::min(wasted_rows / kNoticeableRows, 1.0);
    const double trust = nodes / (nodes + kImaginedSoundRows);
    // This is 1 at kHealthyWaste. Squared, it passes the default thresholds of stress (0.8) and of
    // the critical state (0.3) at a waste of 33% and of 59%.
    return std::pow((1 - trust * noticeable) / (1 - kHealthyWaste), 2);
  }

  std::size_t nearest_region(engine::VectorBytes vector) const {
    std::pair<double, std::size_t> best{INFINITY, 0};
    for (std::size_t i = 0; i < regions_.size(); ++i) {
      best = std::min(best, {distance_(regions_[i].centre, vector), i});
    }
    return best.second;
  }

  // The row is found if the search comes upon it, or upon another that is as near.
  void seek(engine::VectorBytes vector, Region& region) {
    engine::Query query{vector, {}, {}};
    if (part_ != nullptr) {
      query.filter.conditions = {&part_->condition, 1};
    }
    query.options.wanted = 1;
    query.options.is_measurement = true;
    query.options.effort = std::max(index::effort_of(index_, meta_).value,
                                    index::method_of(index_).vectors->least_self_search_effort);
    scan::NearestRows rows(index_, meta_, query, ipc::Priority::normal);
    rows.forbid_fallback();
    const auto hit = rows.next();
    ++region.sought;
    if (hit && hit->distance > distance_(vector, vector)) {
      ++region.missed;
    } else if (const engine::Unranked& way_in = rows.way_in(); way_in.stamp != 0) {
      if (const auto there = reader_.vector_of(reader_.slot_at(way_in.home, way_in.slot))) {
        ++region.found_from[nearest_region(*there)];
      }
    }
  }

  Relation table_;
  Relation index_;
  const Part* part_;  // null for all rows
  pages::Metapage meta_;
  pages::SlotReader reader_;
  engine::DistanceFunction distance_;
  std::vector<Region> regions_;
  double sampled_ = 0;
};

}  // namespace

Findings survey_regions(Relation table, Relation index, double fragmentation, bool may_search) {
  return RegionSurvey(table, index, may_search).findings(fragmentation);
}

Findings survey_part(Relation table, Relation index, const Part& part, double fragmentation,
                     bool may_search) {
  return RegionSurvey(table, index, may_search, &part).findings(fragmentation);
}

engine::Regions weak_regions(Relation table, Relation index) {
  return RegionSurvey(table, index, true).weak_regions();
}

}  // namespace ruvector::integrity
