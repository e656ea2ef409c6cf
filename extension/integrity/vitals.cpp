#include <algorithm>
#include <cmath>

#include <boost/container_hash/hash.hpp>

#include "extension/protocol/upkeep_messages.h"

#include "extension/compatibility/pgvector_limits.h"
#include "extension/control/shared_state.h"
#include "extension/index/method.h"
#include "extension/integrity/services.h"
#include "extension/integrity/vitals.h"
#include "extension/pages/directory.h"

namespace ruvector::integrity {
namespace {

using protocol::IndexSummary;

// Up to these, all is healthy. docs/integrity.md lists them.
constexpr double kHealthyBacklogMs = 500;
constexpr double kHealthyBacklogRows = 5000;
constexpr double kHealthySkew = 1.5;

// A search that follows the saved links takes about three times as long as one by the engine. So
// many rows that it has to scan besides double its time.
constexpr double kCapacityOfPages = 0.35;
constexpr double kRowsPerWalk = 1000;

// Recent searches are judged together with so many ordinary ones, so that a few prove little.
constexpr double kImaginedSearches = 5;
// The vectors that a search reads from the pages for each row, if all rows are in each tier. Each
// adds about the time that the search would take if they were hot.
constexpr std::array<double, engine::kTiers> kReadsByTier{0, 1.1, 1.7, 6};
// An index that nobody has used for so long loses nothing by giving up its memory.
constexpr std::uint64_t kIdleMs = 15ULL * 60 * 1000;

double share_served(const IndexSummary& copy) {
  return copy.is_kept_out
             ? 0
             : 1 - copy.traffic.turned_away / (copy.traffic.searches + kImaginedSearches);
}

// Demotions that a tier policy has asked for are no harm.
double forced_page_reads(const IndexSummary& copy) {
  const engine::IndexStatistics& held = copy.statistics;
  if (!held.is_pressed || held.rows == 0 || copy.idle_ms > kIdleMs) {
    return 0;
  }
  double expected = 0;
  for (std::size_t tier = 0; tier < engine::kTiers; ++tier) {
    expected += kReadsByTier[tier] * static_cast<double>(held.tier_rows[tier]) /
                static_cast<double>(held.rows);
  }
  return expected == 0 ? 0
                       : (copy.traffic.page_reads + kImaginedSearches * expected) /
                             (copy.traffic.searches + kImaginedSearches);
}

bool would_fit_now(const IndexSummary& copy) {
  const engine::Budget& budget = control::shared_state().engine.budget;
  return copy.is_kept_out && budget.used() + copy.hot_bytes < budget.limit();
}

double memory_capacity(const IndexSummary& copy) {
  return 1 / (1 + forced_page_reads(copy));
}

double linker_capacity(const engine::Backlog& backlog) {
  return std::min(capacity_under(static_cast<double>(backlog.age_us) / 1000, kHealthyBacklogMs),
                  capacity_under(static_cast<double>(backlog.pending()), kHealthyBacklogRows));
}

// Gives the index room to be all hot beside what the engine holds now, and a tenth to spare. If
// there is that room already, it only has to be used.
std::string memory_fix(const IndexSummary& copy) {
  const engine::Budget& budget = control::shared_state().engine.budget;
  const double needed =
      1.1 * static_cast<double>(budget.used() + copy.hot_bytes - copy.statistics.bytes);
  return needed <= static_cast<double>(budget.limit())
             ? "SELECT ruvector_prewarm(%1$L);"
             : pg::format("SELECT ruvector_worker_config(engine_memory_mb => %.0f);",
                          std::ceil(needed / (1 << 20)));
}

Finding residence(const IndexSummary& copy, double by_pages) {
  const double served = share_served(copy);
  return {{"engine", "index", served},
          Problem::not_resident,
          copy.is_kept_out
              ? "The engine has no memory for the index, so every search reads its pages. Raise "
                "ruvector.engine_memory_mb."
              : pg::format("The engine had no memory for the index during %.0f%% of its recent "
                           "searches, which read its pages. Raise ruvector.engine_memory_mb.",
                           100 * (1 - served)),
          memory_fix(copy),
          would_fit_now(copy) ? std::vector{Remedy::load} : std::vector<Remedy>{},
          by_pages};
}

Finding memory(const IndexSummary& copy) {
  const engine::IndexStatistics& held = copy.statistics;
  std::vector<Remedy> remedies;
  if (copy.can_be_restored) {
    remedies.push_back(Remedy::load);
  }
  if (held.fragmentation > 0) {
    remedies.push_back(Remedy::compact);
  }
  remedies.push_back(Remedy::demote_tiers);
  return {
      {"engine", "memory", memory_capacity(copy)},
      Problem::memory_pressure,
      pg::format("For lack of memory %.0f vectors are demoted, and a search reads %.1f from the "
                 "pages for each row. Raise ruvector.engine_memory_mb.",
                 static_cast<double>(held.rows - held.tier_rows[0]), forced_page_reads(copy)),
      memory_fix(copy),
      remedies};
}

Finding centroids(double skew) {
  const bool are_kept = compatibility::pgvector_limits();
  return {{"engine", "centroids", capacity_under(skew, kHealthySkew)},
          Problem::centroid_skew,
          pg::format("The lists have grown uneven, and a search scans %.1f times the rows that it "
                     "would after a retraining.",
                     skew),
          are_kept ? "REINDEX INDEX CONCURRENTLY %1$s;" : "SELECT ruvector_compact(%2$L);",
          are_kept ? std::vector<Remedy>{} : std::vector{Remedy::retrain_centroids}};
}

}  // namespace

Finding linker_finding(const engine::Backlog& backlog) {
  return {{"engine", "linker", linker_capacity(backlog)},
          Problem::link_backlog,
          pg::format("%.0f rows wait to be linked, the oldest for %.0f ms, and every search has to "
                     "scan them.",
                     static_cast<double>(backlog.pending()),
                     static_cast<double>(backlog.age_us) / 1000),
          "SELECT ruvector_prewarm(%1$L);",
          {Remedy::throttle_ingestion, Remedy::pause_maintenance}};
}

Findings pages_route(Relation index, const pages::Metapage& meta) {
  const auto directory = pages::Directory::read(index);
  auto scanned = static_cast<double>(meta.live_rows);
  if (directory) {
    const engine::Coverage& saved = directory->coverage();
    const engine::Stamp unsaved = meta.counter - std::min(meta.counter, saved.as_of);
    scanned = std::min(static_cast<double>(saved.loose.size() + unsaved), scanned);
  }
  return {{.edge = {"gateway", "pages", kCapacityOfPages / (1 + scanned / kRowsPerWalk)},
           .problem = Problem::not_resident,
           .explanation = pg::format(
               "A search of the pages scans %.0f rows that no saved link leads to.", scanned),
           .beside = 1},
          {{"pages", "index", 1}, Problem::damaged_index, "The index's pages can be read."}};
}

Findings vitals_of(Relation index, const IndexSummary& copy, double by_pages) {
  Findings findings{residence(copy, by_pages), memory(copy), linker_finding(copy.state.backlog)};
  if (index::is_vector_index(index) && index::method_of(index).vectors->has_centroids) {
    findings.push_back(centroids(copy.statistics.skew));
  }
  return findings;
}

std::uint64_t hash_of(const IndexSummary& copy) {
  const engine::IndexStatistics& held = copy.statistics;
  std::size_t seed = 0;
  for (const std::uint64_t count :
       {static_cast<std::uint64_t>(copy.state.incarnation), copy.state.counter, held.link_changes,
        copy.unsaved_link_changes, copy.tuning.calibrations,
        copy.tuning.queries_taken / protocol::kEnoughRecentQueries}) {
    boost::hash_combine(seed, count);
  }
  for (const double share :
       {share_served(copy), memory_capacity(copy), linker_capacity(copy.state.backlog),
        capacity_under(held.skew, kHealthySkew), double{held.mean_tier()} / engine::kTiers}) {
    boost::hash_combine(seed, rounded(share));
  }
  boost::hash_combine(seed, copy.state.backlog.repairing);
  boost::hash_combine(seed, would_fit_now(copy));
  return seed;
}

bool has_large_backlog(const IndexSummary& copy) {
  return static_cast<double>(copy.state.backlog.pending()) > kHealthyBacklogRows;
}

}  // namespace ruvector::integrity
