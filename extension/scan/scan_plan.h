// What the plan around an index scan expects of it. The access-method interface has no place for
// this, so it is left in the fn_extra of the scan's ORDER BY key, whose function nothing calls.
#pragma once

#include <cstdint>

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace ruvector::scan {

// Shared by a node that holds its first rows back (executor/full_count.h) and the scans below it.
struct Attempt {
  // What a scan that has ended early asks of the node. The later outranks the earlier.
  enum class Request { none, exact_scans, sort };

  bool is_open;  // no row has been passed on, so the node can still start over
  bool is_exact;
  double rows_left;  // that the scans may return before a sort is the better way
  Request request;
};

// How a plan node's rows will be consumed. With nothing set, to the last.
struct Demand {
  const LimitState* limit = nullptr;  // the LIMIT that will stop the node
  bool cursor = false;                // a client fetches in parts, and may stop at any row
  bool drops_rows = false;            // a row may be dropped on its way to the LIMIT
  bool reads_one_more = false;        // the row after the last is read, to see whether it ties
  Attempt* attempt = nullptr;         // of the node on that way that can start over
};

// The ways to find a scan's matches without the vector index. Each may be null.
struct MatchSources {
  PlanState* bitmap;          // a tree of bitmap scans of the table's other indexes
  double bitmap_rows;         // as estimated
  ExprState* conditions;      // all of the table's, but for those on the distance
  ExprState* vector_is_null;  // if the rows with no vector are to follow the others
};

// For EXPLAIN ANALYZE, summed over rescans.
struct ScanReport {
  std::uint64_t searches;
  std::uint64_t approximate_searches;
  std::uint64_t bitmaps;
  std::uint64_t heap_passes;
  std::uint64_t rows_tested;
};

struct ScanPlan {
  const OpExpr* order_by() const {
    return linitial_node(OpExpr, castNode(IndexScan, node->ss.ps.plan)->indexorderbyorig);
  }

  IndexScanState* node;
  // The node that has the table's conditions and targets: `node`, or the filtered scan above it.
  // Its ExprContext gets each row's distance, as executor/distance_expressions.h describes.
  ScanState* owner;
  ExprState* conditions;  // the scan returns only rows that pass these; may be null
  List* bounds;           // as distance_bounds.h compiles them
  bool is_exact;          // whatever the demand
  MatchSources sources;
  Demand demand;
  ScanReport report;
  ExprState* indexed_expression;  // compiled once heap_rows.h needs it
};

inline ScanPlan* plan_of(const ScanKeyData& order_by) {
  return static_cast<ScanPlan*>(order_by.sk_func.fn_extra);
}

// Before the node has started. Its demand is for all rows until it is told otherwise.
inline ScanPlan& attach_plan(IndexScanState* node, ScanState* owner) {
  auto* plan = static_cast<ScanPlan*>(palloc0(sizeof(ScanPlan)));
  plan->node = node;
  plan->owner = owner;
  node->iss_OrderByKeys[0].sk_func.fn_extra = plan;
  return *plan;
}

inline void show_distance(const ScanPlan& plan, Datum distance, bool is_null) {
  plan.owner->ps.ps_ExprContext->domainValue_datum = distance;
  plan.owner->ps.ps_ExprContext->domainValue_isNull = is_null;
}

}  // namespace ruvector::scan
