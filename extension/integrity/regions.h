// The edges to the regions of an index, and between them.
#pragma once

#include "engine/contract/index.h"
#include "engine/integrity/finding.h"

#include "extension/pages/slot.h"

namespace ruvector::integrity {

// All throw client::EngineUnavailable.

// `fragmentation` is the engine's figure for the whole index.
Findings survey_regions(Relation table, Relation index, double fragmentation, bool may_search);

// Some of an index's rows, such as a tenant's.
struct Part {
  std::vector<pages::SlotCopy> sample;  // of its live slots, in random order
  std::uint64_t rows;
  engine::Condition condition;  // which only its rows meet
};

// `fragmentation` is that of the part's own graph.
Findings survey_part(Relation table, Relation index, const Part& part, double fragmentation,
                     bool may_search);

// Those in which searches miss rows.
engine::Regions weak_regions(Relation table, Relation index);

}  // namespace ruvector::integrity
