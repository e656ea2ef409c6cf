// What the plan around an index scan expects of it. The access-method interface has no place for
// this, so it is left in the fn_extra of the scan's ORDER BY key, whose function nothing calls.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace ruvector::scan {

// Shared by a node that holds its first rows back (executor/full_count.h) and the scans below it.
enum class Attempt {
  first,     // no row has been passed on, so the node can still start over
  given_up,  // a scan has ended early, to make it start over
  exact,     // it has started over, and every scan is exact
  released,  // the rows of the first attempt have been passed on
};

// How a plan node's rows will be consumed. With nothing set, to the last.
struct Demand {
  const LimitState* limit = nullptr;  // the LIMIT that will stop the node
  bool cursor = false;                // a client fetches in parts, and may stop at any row
  bool drops_rows = false;            // a row may be dropped on its way to the LIMIT
  bool reads_one_more = false;        // the row after the last is read, to see whether it ties
  Attempt* attempt = nullptr;         // of the node on that way that can start over
};

struct ScanPlan {
  IndexScanState* node;
  // The node that has the table's conditions and targets: `node`, or the filtered scan above it.
  // Its ExprContext gets each row's distance, as executor/distance_expressions.h describes.
  ScanState* owner;
  ExprState* conditions;    // the scan returns only rows that pass these; may be null
  ExprState* max_distance;  // a bound on the distance that the WHERE clause sets, or null
  bool is_exact;            // whatever the demand
  Demand demand;
};

inline ScanPlan* plan_of(const ScanKeyData& order_by) {
  return static_cast<ScanPlan*>(order_by.sk_func.fn_extra);
}

// Before the node has started. Its demand is for all rows until it is told otherwise.
inline ScanPlan& attach_plan(IndexScanState* node, ScanState* owner) {
  auto* plan = static_cast<ScanPlan*>(palloc(sizeof(ScanPlan)));
  *plan = {node, owner, nullptr, nullptr, false, {}};
  node->iss_OrderByKeys[0].sk_func.fn_extra = plan;
  return *plan;
}

inline void show_distance(const ScanPlan& plan, Datum distance, bool is_null) {
  plan.owner->ps.ps_ExprContext->domainValue_datum = distance;
  plan.owner->ps.ps_ExprContext->domainValue_isNull = is_null;
}

}  // namespace ruvector::scan
