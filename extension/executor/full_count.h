// The custom scan "RuVector Full Count", which keeps a LIMIT over a join from coming back short.
//
// A scan cannot test a condition on another table, so it cannot know whether its batch will be
// enough. This node stands above the join and holds its first rows back until it has as many as the
// LIMIT. If a scan runs dry or goes deep before that, the node starts over with exact scans. Above
// the merge of several partitions it spares each of them the search for a whole batch of matches.
//
// A second child, if it has one, joins in any order and sorts. The node turns to it once the scans
// have returned as many rows as its custom_private says.
//
// It runs its input ahead, and perhaps twice. The planner puts it only where nothing can tell.
#pragma once

#include "extension/scan/scan_plan.h"

extern "C" {
#include <nodes/extensible.h>
}

namespace ruvector::executor {

extern const CustomScanMethods kFullCount;

bool is_full_count(const PlanState* node);

// Tells the node how its rows will be consumed, and returns how it will consume its input's.
scan::Demand pass_demand(CustomScanState* full_count, scan::Demand demand);

}  // namespace ruvector::executor
