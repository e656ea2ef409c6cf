// A scan reads the change counter once the executor has its snapshot, and takes no answer from an
// engine that is behind that counter. So it finds every row that the snapshot can see.
#include <algorithm>
#include <cmath>
#include <optional>

#include "extension/boundary/scratch_context.h"
#include "extension/index/definition.h"
#include "extension/index/row_values.h"
#include "extension/index/settings.h"
#include "extension/integrity/gate.h"
#include "extension/pages/metapage.h"
#include "extension/scan/candidate_limit.h"
#include "extension/scan/heap_prefetch.h"
#include "extension/scan/index_scan.h"
#include "extension/scan/nearest_rows.h"
#include "extension/scan/scan_filter.h"
#include "extension/scan/scan_plan.h"

extern "C" {
#include <access/relscan.h>
#include <executor/executor.h>
#include <pgstat.h>
#include <utils/snapmgr.h>
}

namespace ruvector::scan {
namespace {

using engine::Exactness;
using engine::Method;

// A cursor's first batch, and how much more effort it gets: the client may read on to any depth,
// and a row that is passed over stays lost to it. For the same reason its later batches are exact.
constexpr std::uint32_t kCursorBatch = 100;
constexpr std::uint32_t kCursorEffort = 8;

// A filter's first batch has this many times the rows that the planner thinks it needs, but no more
// than so many for each, since an estimate of few matches is often a mere default.
constexpr double kFilterMargin = 1.6;
constexpr double kMostRowsPerMatch = 16;

// How many rows the executor is expected to take, or nothing if it will take them all.
std::optional<double> rows_expected(const ScanPlan* plan) {
  if (plan == nullptr || plan->exact) {
    return std::nullopt;
  }
  if (plan->limit == nullptr || plan->limit->noCount) {
    return plan->cursor ? std::optional<double>(kCursorBatch) : std::nullopt;
  }
  const double needed =
      static_cast<double>(plan->limit->count) + static_cast<double>(plan->limit->offset);
  if (needed > plan->limit->ps.lefttree->plan->plan_rows) {
    return std::nullopt;
  }
  if (!plan->filtered) {
    return needed;
  }
  // The estimate also counts the conditions that the index applies itself, if it has any.
  const IndexScanState* node = plan->node;
  const double rows_per_match =
      node->iss_NumScanKeys > 0
          ? 1
          : node->iss_RelationDesc->rd_rel->reltuples / std::max(node->ss.ps.plan->plan_rows, 1.0);
  return needed * std::clamp(kFilterMargin * rows_per_match, kFilterMargin, kMostRowsPerMatch);
}

double max_distance(const ScanPlan* plan) {
  if (plan == nullptr || plan->max_distance == nullptr) {
    return INFINITY;
  }
  bool is_null = false;
  const double bound = DatumGetFloat8(pg::call([&] {
    return ExecEvalExpr(plan->max_distance, plan->node->ss.ps.ps_ExprContext, &is_null);
  }));
  // The WHERE clause still decides, so the slack only has to cover its rounding.
  constexpr double kSlack = 1e-12;
  if (is_null || !std::isfinite(bound)) {
    return INFINITY;
  }
  return bound + kSlack * (1 + std::abs(bound));
}

class Scan {
 public:
  Scan(IndexScanDesc scan, const pages::Metapage& meta)
      : index_(scan->indexRelation),
        plan_(plan_of(scan->orderByData[0])),
        filter_(index_, {scan->keyData, static_cast<std::size_t>(scan->numberOfKeys)}),
        null_query_((scan->orderByData[0].sk_flags & SK_ISNULL) != 0) {
    engine::Query query{{}, filter_.filter(), options(meta.spec.method)};
    if (!null_query_) {
      query.vector = index::vector_for(meta.spec, scan->orderByData[0].sk_argument);
      query.options.max_distance = max_distance(plan_);
    }
    rows_.emplace(index_, meta, query);
    if (is_open_ended_) {
      rows_->be_exact_after_first_batch();
    }
    if (null_query_) {
      rows_->ignore_distances();
    }
  }

  bool next(IndexScanDesc scan) {
    const auto hit = next_hit();
    if (!hit) {
      return false;
    }
    if (prefetched_ == 0) {
      prefetched_ = prefetch_heap_rows(scan->heapRelation, rows_->from_last());
    }
    prefetched_ -= std::min<std::size_t>(prefetched_, 1);
    scan->xs_heaptid = pages::to_pointer(hit->tid);
    scan->xs_recheck = filter_.lossy();
    scan->xs_orderbyvals[0] = Float8GetDatum(hit->distance);
    scan->xs_orderbynulls[0] = null_query_;
    // Further ORDER BY keys are given as lower bounds, and the executor sorts the ties by them.
    scan->xs_recheckorderby = scan->numberOfOrderBys > 1;
    for (int key = 1; key < scan->numberOfOrderBys; ++key) {
      scan->xs_orderbyvals[key] = Float8GetDatum(-HUGE_VAL);
      scan->xs_orderbynulls[key] = false;
    }
    if (plan_ != nullptr) {
      // Where plan_hooks.cpp has the executor find the distance.
      ExprContext* context = plan_->node->ss.ps.ps_ExprContext;
      context->domainValue_datum = scan->xs_orderbyvals[0];
      context->domainValue_isNull = null_query_;
    }
    return true;
  }

 private:
  engine::SearchOptions options(Method method) {
    engine::SearchOptions options;
    options.effort = index::effort_of(index_);
    options.exactness = index::search_exactness();
    std::optional<double> expected = rows_expected(plan_);
    if (index::pgvector_limits()) {
      expected = apply_pgvector_limits(method, options, expected);
    } else if (expected && (plan_->limit == nullptr || plan_->limit->noCount)) {
      is_open_ended_ = true;
      options.effort *= kCursorEffort;
    }
    if (!expected) {
      options.exactness = Exactness::exact;
    }
    const double wanted = std::min(expected.value_or(INFINITY), static_cast<double>(rows_left_));
    options.wanted = static_cast<std::uint32_t>(std::clamp<double>(wanted, 1, kLargestBatch));
    return options;
  }

  std::optional<double> apply_pgvector_limits(Method method, engine::SearchOptions& options,
                                              std::optional<double> expected) {
    const std::optional<int> iterative = index::iterative_scan_limit(method);
    const std::uint32_t reach = std::max<std::uint32_t>(options.effort, iterative.value_or(0));
    ends_early_ = !iterative;
    if (method == Method::ivfflat) {
      options.max_lists = reach;
    } else if (iterative) {
      rows_left_ = reach;
    } else {
      candidate_limit_.emplace(index_, reach);
      // One more than the candidates shows whether the last has duplicates.
      const bool few = expected && *expected <= reach && !plan_->filtered;
      return few ? *expected : reach + 1;
    }
    return expected;
  }

  std::optional<engine::Hit> next_hit() {
    if (filter_.unsatisfiable() || rows_left_ == 0) {
      return std::nullopt;
    }
    --rows_left_;
    const auto hit = candidate_limit_ ? candidate_limit_->next(*rows_) : rows_->next();
    // A scan that ends at a distance bound has not drained the index, and is left approximate.
    if (!hit && plan_ != nullptr && !ends_early_ && plan_->max_distance == nullptr) {
      plan_->may_have_missed_rows = plan_->may_have_missed_rows || rows_->approximate();
    }
    return hit;
  }

  Relation index_;
  ScanPlan* plan_;
  ScanFilter filter_;
  bool null_query_;
  bool is_open_ended_ = false;
  bool ends_early_ = false;
  std::uint64_t rows_left_ = std::numeric_limits<std::uint64_t>::max();
  std::size_t prefetched_ = 0;  // of the rows still to be returned
  std::optional<CandidateLimit> candidate_limit_;
  std::optional<NearestRows> rows_;
};

// Lives in a memory context of its own, which also holds the detoasted query.
struct ScanState {
  MemoryContext context;
  Scan* scan;
};

ScanState& state_of(IndexScanDesc scan) {
  return *static_cast<ScanState*>(scan->opaque);
}

void start(IndexScanDesc scan) {
  const char* method = index::method_name(index::method_of(scan->indexRelation));
  if (scan->numberOfOrderBys == 0) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                    pg::format("cannot scan %s index without order", method));
  }
  if (!IsMVCCSnapshot(scan->xs_snapshot)) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                    pg::format("non-MVCC snapshots are not supported with %s", method));
  }
  integrity::pass_gate(scan->indexRelation->rd_index->indrelid, integrity::Operation::search,
                       integrity::kUsualRequest);
  pgstat_count_index_scan(scan->indexRelation);
#if PG_VERSION_NUM >= 180000
  if (scan->instrument != nullptr) {
    ++scan->instrument->nsearches;
  }
#endif
  ScanState& state = state_of(scan);
  const pg::ScratchScope scope(state.context);
  state.scan = pg::make_in<Scan>(state.context, scan, pages::read_metapage(scan->indexRelation));
}

}  // namespace

IndexScanDesc begin_scan(Relation index, int key_count, int order_by_count) {
  IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_by_count);
  scan->xs_orderbyvals = static_cast<Datum*>(palloc0(sizeof(Datum) * order_by_count));
  scan->xs_orderbynulls = static_cast<bool*>(palloc0(sizeof(bool) * order_by_count));
  scan->opaque = palloc0(sizeof(ScanState));
  state_of(scan).context =
      AllocSetContextCreate(CurrentMemoryContext, "RuVector scan", ALLOCSET_DEFAULT_SIZES);
  return scan;
}

void rescan(IndexScanDesc scan, ScanKey keys, int /*key_count*/, ScanKey order_bys,
            int /*order_by_count*/) {
  if (keys != nullptr) {
    std::copy_n(keys, scan->numberOfKeys, scan->keyData);
  }
  if (order_bys != nullptr) {
    std::copy_n(order_bys, scan->numberOfOrderBys, scan->orderByData);
  }
  state_of(scan).scan = nullptr;
}

bool get_tuple(IndexScanDesc scan, ScanDirection /*direction*/) {
  return pg::entry([&] {
    if (state_of(scan).scan == nullptr) {
      start(scan);
    }
    return state_of(scan).scan->next(scan);
  });
}

void end_scan(IndexScanDesc scan) {
  MemoryContextDelete(state_of(scan).context);
  pfree(scan->opaque);
  pfree(scan->xs_orderbyvals);
  pfree(scan->xs_orderbynulls);
}

}  // namespace ruvector::scan
