// A scan reads the change counter once the executor has its snapshot, and takes no answer from an
// engine that is behind that counter. So it finds every row that the snapshot can see.
#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/keywords/searched_corpora.h"
#include "extension/boundary/scratch_context.h"
#include "extension/gate/gate.h"
#include "extension/index/method.h"
#include "extension/index/vector_body.h"
#include "extension/keywords/bound_query.h"
#include "extension/keywords/statistics.h"
#include "extension/pages/metapage.h"
#include "extension/scan/candidate_limit.h"
#include "extension/scan/distance_bounds.h"
#include "extension/scan/heap_prefetch.h"
#include "extension/scan/index_scan.h"
#include "extension/scan/matching_rows.h"
#include "extension/scan/meanwhile.h"
#include "extension/scan/scan_filter.h"

extern "C" {
#include <access/relscan.h>
#include <pgstat.h>
#include <utils/snapmgr.h>
}

namespace ruvector::scan {
namespace {

class Scan {
 public:
  Scan(IndexScanDesc scan, const pages::Metapage& meta)
      : plan_(plan_of(scan->orderByData[0])),
        filter_(scan->indexRelation, {scan->keyData, static_cast<std::size_t>(scan->numberOfKeys)}),
        null_query_((scan->orderByData[0].sk_flags & SK_ISNULL) != 0),
        keywords_(null_query_ || engine::has_vectors(meta.spec) ? std::vector<std::byte>()
                                                                : keywords_of(scan, meta)),
        vector_(null_query_ || !engine::has_vectors(meta.spec)
                    ? keywords_
                    : index::vector_of(meta.spec, scan->orderByData[0].sk_argument)),
        strategy_(choose_strategy(scan->indexRelation, meta, plan_, bound_of(scan, meta))),
        rows_(scan->indexRelation, meta, {vector_, filter_.filter(), strategy_.options}),
        prefetch_(scan->heapRelation) {
    rows_.work_while_waiting(MeanwhileScope::work_for(plan_));
    if (null_query_) {
      rows_.ignore_distances();
    }
    if (strategy_.look_ahead) {
      matches_.emplace(rows_,
                       HeapTest{scan, *plan_, null_query_, null_query_, filter_.lossy(),
                                !engine::has_vectors(meta.spec)},
                       *strategy_.look_ahead);
    } else if (strategy_.limits.candidates) {
      candidate_limit_.emplace(scan->indexRelation, *strategy_.limits.candidates);
    }
  }

  bool next(IndexScanDesc scan) {
    const auto hit = next_hit();
    if (!hit) {
      return false;
    }
    scan->xs_heaptid = pages::to_pointer(hit->tid);
    scan->xs_recheck = filter_.lossy();
    scan->xs_orderbyvals[0] = Float8GetDatum(hit->distance);
    scan->xs_orderbynulls[0] = (matches_ ? matches_->is_null() : null_query_) ||
                               (!keywords_.empty() && std::isnan(hit->distance));
    scan->xs_recheckorderby = false;
    if (plan_ != nullptr) {
      show_distance(*plan_, scan->xs_orderbyvals[0], scan->xs_orderbynulls[0]);
    }
    return true;
  }

 private:
  std::vector<std::byte> keywords_of(IndexScanDesc scan, const pages::Metapage& meta) const {
    const auto query = keywords::BoundQuery::of(scan->orderByData[0].sk_argument);
    const auto statistics = keywords::Statistics::of(query.index);
    if (!statistics->covers(RelationGetRelid(scan->indexRelation))) {
      throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                      pg::format("index \"%s\" is no part of the index that scores the query",
                                 RelationGetRelationName(scan->indexRelation)));
    }
    return statistics->query(query.text, keywords::corpora_of(meta.spec, filter_.filter()));
  }

  double bound_of(IndexScanDesc scan, const pages::Metapage& meta) const {
    // Under cosine distance every row is at NaN from a zero vector, and `1 - NaN > x` holds.
    if (plan_ == nullptr || plan_->bounds == NIL ||
        (!null_query_ && keywords_.empty() &&
         std::isnan(
             engine::distance_function(meta.spec.element, meta.spec.metric)(vector_, vector_)))) {
      return INFINITY;
    }
    return pg::call([&] {
      return max_distance(plan_->bounds, {scan->orderByData[0].sk_argument, null_query_},
                          plan_->owner->ps.ps_ExprContext);
    });
  }

  std::optional<engine::Hit> next_hit() {
    if (filter_.unsatisfiable() || strategy_.options.max_distance == -HUGE_VAL) {
      return std::nullopt;
    }
    if (matches_) {
      return matches_->next();
    }
    if (returned_++ >= strategy_.limits.rows) {
      return std::nullopt;
    }
    const auto hit = candidate_limit_ ? candidate_limit_->next(rows_) : rows_.next();
    if (hit) {
      prefetch_.at(rows_.from_last());
    }
    return hit;
  }

  ScanPlan* plan_;
  ScanFilter filter_;
  bool null_query_;
  std::vector<std::byte> keywords_;  // empty in an index of vectors
  engine::VectorBytes vector_;
  Strategy strategy_;
  NearestRows rows_;
  std::optional<MatchingRows> matches_;

  // For a scan that does not look ahead.
  HeapPrefetch prefetch_;
  std::optional<CandidateLimit> candidate_limit_;
  std::uint64_t returned_ = 0;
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
  const char* method = index::method_of(scan->indexRelation).name;
  if (scan->numberOfOrderBys == 0) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                    pg::format("cannot scan %s index without order", method));
  }
  if (!IsMVCCSnapshot(scan->xs_snapshot)) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                    pg::format("non-MVCC snapshots are not supported with %s", method));
  }
  gate::pass_gate(scan->indexRelation->rd_index->indrelid, integrity::Operation::search,
                  gate::kUsualRequest);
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
