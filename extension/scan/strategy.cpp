#include <algorithm>
#include <cmath>

#include "extension/compatibility/pgvector_limits.h"
#include "extension/index/effort.h"
#include "extension/index/method.h"
#include "extension/index/settings.h"
#include "extension/scan/nearest_rows.h"
#include "extension/scan/strategy.h"
#include "extension/scan/way_costs.h"

namespace ruvector::scan {
namespace {

using engine::Exactness;

// The first batch of a cursor on a large index, and how much more effort it gets: the client may
// read on to any depth, and a row that is passed over stays lost to it.
constexpr std::uint32_t kCursorBatch = 100;
constexpr std::uint32_t kCursorEffort = 8;

// A filter's first batch has this many times the rows that the planner thinks it needs, but no more
// than so many for each, since an estimate of few matches is often a mere default.
constexpr double kFilterMargin = 1.6;
constexpr double kMostRowsPerMatch = 16;
// Nor does it cost more than this share of a pass over the heap, which may well follow it.
constexpr double kFirstBatchShare = 1.0 / 8;

// From the depth of one row in so many, an exact search costs little more than an approximate one.
// That is early among lists or few rows. In a large graph it is late, since the engine then has a
// scan that is nearly exact: on 60,000 text rows, that halved the time of a filter of 1%.
constexpr std::uint64_t kRowsPerWalkedRow = 128;
constexpr std::uint64_t kRowsPerScannedRow = 8;

// Up to these sizes an exact search takes a few milliseconds, which is of the order of pgvector's
// walk. It reads codes, an eighth of the size of their vectors, where the index has them.
constexpr std::uint64_t kSmallIndexRows = 200'000;
constexpr std::uint64_t kSmallIndexBytes = std::uint64_t{256} << 20;
constexpr std::uint64_t kSmallIndexBytesWithoutCodes = kSmallIndexBytes / 8;
// Without the engine, it reads every page.
constexpr std::uint64_t kSmallIndexBytesOnPages = std::uint64_t{8} << 20;

bool is_in_engine(Relation index, const pages::Metapage& meta) {
  try {
    return client::engine_running() &&
           feed::CopyHandle(index, meta, ipc::Priority::high).state().counter > 0;
  } catch (const client::EngineUnavailable&) {
    return false;
  }
}

bool is_small(const ScanPlan& plan, const pages::Metapage& meta) {
  const std::uint64_t bytes = std::uint64_t{meta.blocks} * BLCKSZ;
  return engine::has_vectors(meta.spec) && meta.live_rows <= kSmallIndexRows &&
         bytes <=
             (engine::has_codes(meta.spec) ? kSmallIndexBytes : kSmallIndexBytesWithoutCodes) &&
         (bytes <= kSmallIndexBytesOnPages || is_in_engine(plan.node->iss_RelationDesc, meta));
}

std::uint64_t deepest_walk(const ScanPlan& plan, const pages::Metapage& meta) {
  const index::VectorTraits* vectors = index::method_of(plan.node->iss_RelationDesc).vectors;
  const bool is_large_graph =
      vectors != nullptr && !vectors->has_centroids && meta.live_rows > engine::kAlwaysProvenRows;
  return std::min<std::uint64_t>(
      meta.live_rows / (is_large_graph ? kRowsPerScannedRow : kRowsPerWalkedRow), kLargestBatch);
}

// The rows that one page of the result takes, or nothing if there is no LIMIT.
std::optional<double> page_size(const Demand& demand) {
  if (demand.limit == nullptr || demand.limit->noCount) {
    return std::nullopt;
  }
  return static_cast<double>(demand.limit->count) + (demand.reads_one_more ? 1 : 0);
}

bool is_filtered(const ScanPlan& plan) {
  return plan.conditions != nullptr || plan.demand.drops_rows;
}

// How many of the index's rows are expected to be needed for one that reaches the LIMIT.
double rows_per_match(const ScanPlan& plan) {
  if (!is_filtered(plan)) {
    return 1;
  }
  // The estimate also counts the conditions that the index applies itself, if it has any.
  const double estimate = plan.node->iss_NumScanKeys > 0
                              ? 1
                              : plan.node->iss_RelationDesc->rd_rel->reltuples /
                                    std::max(plan.owner->ps.plan->plan_rows, 1.0);
  return std::clamp(kFilterMargin * estimate, kFilterMargin, kMostRowsPerMatch);
}

std::uint32_t batch_of(double rows) {
  return static_cast<std::uint32_t>(std::clamp<double>(rows, 1, kLargestBatch));
}

void search_exactly(engine::SearchOptions& options, std::optional<double> expected_rows) {
  options.exactness = Exactness::exact;
  options.wanted = batch_of(expected_rows.value_or(INFINITY));
}

PgvectorLimits keep_to_pgvector(const index::VectorTraits& vectors, const ScanPlan* plan,
                                engine::SearchOptions& options) {
  std::optional<double> expected;
  if (const auto page = plan != nullptr ? page_size(plan->demand) : std::nullopt) {
    expected = *page * rows_per_match(*plan);
  }
  PgvectorLimits limits;
  const auto [unit, reach, is_chosen] = vectors.pgvector_reach(options.effort);
  if (unit == index::PgvectorReach::Unit::lists) {
    options.max_lists = reach;
  } else if (unit == index::PgvectorReach::Unit::rows) {
    limits.rows = reach;
  } else {
    limits.candidates = reach;
    // One more than the candidates shows whether the last has duplicates.
    if (!expected || *expected > reach || is_filtered(*plan) || plan->demand.limit->offset > 0) {
      expected = reach + 1;
    }
  }
  // These scans end before the index does, so one that may be filtered down to too few rows cannot
  // start over. It is exact if the planner foresees that.
  if (!expected || (!limits.candidates &&
                    *page_size(plan->demand) > plan->demand.limit->ps.lefttree->plan->plan_rows)) {
    search_exactly(options, std::nullopt);
  } else {
    options.wanted = batch_of(*expected);
  }
  options.wanted = std::min<std::uint64_t>(options.wanted, limits.rows);
  return limits;
}

LookAhead look_ahead_for(const ScanPlan& plan, const pages::Metapage& meta,
                         engine::SearchOptions& options) {
  const Demand& demand = plan.demand;
  const std::optional<double> page = page_size(demand);
  if (!page) {
    if (!demand.cursor) {
      search_exactly(options, std::nullopt);
    } else if (is_small(plan, meta)) {
      search_exactly(options, kCursorBatch);
    } else {
      options.wanted = kCursorBatch;
      options.effort *= kCursorEffort;
    }
    return {.first_batch_of_matches = options.wanted};
  }

  const double affordable =
      static_cast<double>(meta.live_rows) * kFirstBatchShare / WayCosts(meta).walked_row();
  const double expected =
      std::min(*page * rows_per_match(plan), std::max(*page * kFilterMargin, affordable));
  options.wanted = batch_of(expected);
  // Where rows are dropped out of the scan's sight, no batch is sure to be enough. Unless a node
  // above can start over, only an exact search keeps the count.
  const bool may_end_short = demand.drops_rows && demand.attempt == nullptr;
  if (plan.is_exact || (demand.attempt != nullptr && demand.attempt->is_exact) ||
      (may_end_short &&
       (is_small(plan, meta) || *page > demand.limit->ps.lefttree->plan->plan_rows))) {
    search_exactly(options, expected);
  }
  return {.batch = batch_of(*page),
          .deepest_walk = deepest_walk(plan, meta),
          // A bound ends most of its searches short, and on a large index they must stay walks.
          .ends_exactly = options.max_distance == INFINITY || is_small(plan, meta),
          // Some of a bitmap's rows are dead, or fail another condition.
          .first_batch_of_matches = batch_of(kFilterMargin * *page)};
}

// A calibrated effort does not lift a cap, as one that a user has set does.
void keep_to_cap(const index::VectorTraits& vectors, std::uint32_t given_effort,
                 engine::SearchOptions& options, LookAhead& look_ahead) {
  const auto [unit, reach, is_chosen] =
      vectors.pgvector_reach(options.target_recall > 0 ? given_effort : options.effort);
  if (!is_chosen) {
    return;
  }
  look_ahead.is_capped = true;
  if (unit == index::PgvectorReach::Unit::lists) {
    options.max_lists = reach;
    look_ahead.ends_exactly = false;
  } else {
    look_ahead.most_rows = reach;
    options.wanted = std::min(options.wanted, reach);
  }
}

}  // namespace

Strategy choose_strategy(Relation index, const pages::Metapage& meta, const ScanPlan* plan,
                         double max_distance) {
  Strategy strategy;
  engine::SearchOptions& options = strategy.options;
  const index::MethodDescription& method = index::method_of(index);
  const index::Effort effort = index::effort_of(index, meta);
  options.effort = effort.value;
  options.target_recall = effort.target_recall;
  options.exactness = method.vectors != nullptr ? index::search_exactness() : Exactness::exact;
  options.max_distance = max_distance;
  // A scan that was given conditions before the setting changed still has to test them.
  if (compatibility::pgvector_limits() && method.vectors != nullptr &&
      (plan == nullptr || plan->conditions == nullptr)) {
    strategy.limits = keep_to_pgvector(*method.vectors, plan, options);
  } else if (plan != nullptr) {
    strategy.look_ahead = look_ahead_for(*plan, meta, options);
    // A total or a minimum must not depend on a cap.
    if (!plan->is_exact && (page_size(plan->demand) || plan->demand.cursor) &&
        method.vectors != nullptr) {
      keep_to_cap(*method.vectors, method.given_effort(index).value, options, *strategy.look_ahead);
    }
  } else {
    search_exactly(options, std::nullopt);
  }
  // A cursor has a multiple of the effort.
  options.untuned_effort = options.effort / effort.value * effort.untuned;
  return strategy;
}

}  // namespace ruvector::scan
