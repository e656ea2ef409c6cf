// What the plan around an index scan expects of it. The access-method interface has no place for
// this, so it is left in the fn_extra of the scan's ORDER BY key, whose function nothing calls.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace ruvector::scan {

struct ScanPlan {
  // Set when the plan starts to run.
  IndexScanState* node;
  const LimitState* limit;  // the LIMIT that will stop the scan, if any
  bool cursor;              // with no LIMIT: the client is expected to stop it
  bool filtered;            // something between the index and the LIMIT drops rows
  ExprState* max_distance;  // a bound on the distance that the WHERE clause sets, or null

  // Set by the LIMIT, to scan again.
  bool exact;

  // Set by the scan.
  bool may_have_missed_rows;
};

inline ScanPlan* plan_of(const ScanKeyData& order_by) {
  return static_cast<ScanPlan*>(order_by.sk_func.fn_extra);
}

}  // namespace ruvector::scan
