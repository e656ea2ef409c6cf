// The edges to the regions of an index, and between them.
#pragma once

#include "engine/contract/index.h"
#include "engine/integrity/finding.h"

#include "extension/boundary/guard.h"

namespace ruvector::integrity {

// Both throw client::EngineUnavailable.

// `fragmentation` is the engine's figure for the whole index.
Findings survey_regions(Relation table, Relation index, double fragmentation, bool may_search);

// Those in which searches miss rows.
engine::Regions weak_regions(Relation table, Relation index);

}  // namespace ruvector::integrity
