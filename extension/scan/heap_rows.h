// Reading from the table what an index holds for a row, for a search that has no engine.
#pragma once

#include "extension/scan/page_search.h"
#include "extension/scan/scan_plan.h"

extern "C" {
#include <access/relscan.h>
}

namespace ruvector::scan {

// It uses the slot of the scan's node, and what it gives holds until the next row. Empty if the
// index is partial, or has an expression for a filter column.
HeapReader heap_reader_for(IndexScanDesc scan, ScanPlan& plan, const engine::IndexSpec& spec);

}  // namespace ruvector::scan
