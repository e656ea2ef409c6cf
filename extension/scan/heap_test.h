// Whether the row of a hit is visible to a scan, and passes the conditions that the scan owns.
#pragma once

#include "engine/contract/query.h"

#include "extension/scan/scan_plan.h"

extern "C" {
#include <access/relscan.h>
}

namespace ruvector::scan {

struct HeapTest {
  // Uses the slot of the scan's node, which then no longer stands on the row that it last returned.
  bool passes(const engine::Hit& hit) const;

  IndexScanDesc scan;
  ScanPlan& plan;
  bool null_query;
  bool is_null;      // the distance of the hits to come
  bool recheck;      // the index has compared a filter column by its hash
  bool nan_is_null;  // as an index of keywords has its NULL documents
};

}  // namespace ruvector::scan
