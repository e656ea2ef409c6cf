// The edges that follow from what the engine says of one index, with no look at its rows.
#pragma once

#include "engine/integrity/finding.h"
#include "extension/protocol/index_messages.h"

#include "extension/pages/format.h"

namespace ruvector::integrity {

Finding linker_finding(const engine::Backlog& backlog);

// The way through the pages, from the gateway to the index. The first edge has its capacity.
Findings pages_route(Relation index, const pages::Metapage& meta);

// The way through the engine, and the engine's own parts. `by_pages` is that capacity.
Findings vitals_of(Relation index, const protocol::IndexSummary& copy, double by_pages);

// Changes if those would, or if the index has changed in any way that the engine knows of.
std::uint64_t hash_of(const protocol::IndexSummary& copy);

bool has_large_backlog(const protocol::IndexSummary& copy);

}  // namespace ruvector::integrity
