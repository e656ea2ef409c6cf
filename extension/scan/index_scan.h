// The access methods' scan callbacks.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <access/genam.h>
}

namespace ruvector::scan {

IndexScanDesc begin_scan(Relation index, int key_count, int order_by_count);
void rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey order_bys, int order_by_count);
bool get_tuple(IndexScanDesc scan, ScanDirection direction);
void end_scan(IndexScanDesc scan);

}  // namespace ruvector::scan
