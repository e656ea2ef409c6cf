// The setting ruvector.pgvector_limits, under which types, indexes and scans refuse and leave out
// what pgvector's do.
#pragma once

namespace ruvector::compatibility {

void define_settings();

bool pgvector_limits();

}  // namespace ruvector::compatibility
