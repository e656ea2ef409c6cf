// The callbacks that all access methods share. What differs is in index/method.h.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <access/amapi.h>
#include <nodes/execnodes.h>
}

namespace ruvector::access {

// build.cpp
IndexBuildResult* build(Relation heap, Relation index, IndexInfo* info);
void build_empty(Relation index);
char* build_phase_name(int64 phase);

// insert.cpp
bool insert(Relation index, Datum* values, bool* is_null, ItemPointer tid, Relation heap,
            IndexUniqueCheck unique, bool unchanged, IndexInfo* info);

// vacuum.cpp
IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* result,
                                   IndexBulkDeleteCallback is_dead, void* state);
IndexBulkDeleteResult* vacuum_cleanup(IndexVacuumInfo* info, IndexBulkDeleteResult* result);

}  // namespace ruvector::access
