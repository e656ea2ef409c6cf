// The way into PostgreSQL's headers, and the one place that knows how its versions differ.
//
// Include the standard library and engine/ headers first: port.h redefines printf and its kin, and
// Min, Max and Abs are macros. Further server headers go after this one, inside extern "C".
#pragma once

extern "C" {
#include <postgres.h>
// postgres.h must come first.
#include <commands/vacuum.h>
#include <fmgr.h>
#include <miscadmin.h>
#include <utils/rel.h>
#if PG_VERSION_NUM >= 160000
#include <varatt.h>
#endif
}

// Marks a symbol that PostgreSQL looks up by name. PGDLLEXPORT is empty on PostgreSQL 15.
#define RUVECTOR_EXPORT extern "C" __attribute__((visibility("default")))

namespace ruvector::pg {

// Where a relation's files are.
struct FileNode {
  Oid tablespace;
  Oid database;
  Oid number;
};

inline FileNode file_node(Relation relation) {
#if PG_VERSION_NUM >= 160000
  return {relation->rd_locator.spcOid, relation->rd_locator.dbOid, relation->rd_locator.relNumber};
#else
  return {relation->rd_node.spcNode, relation->rd_node.dbNode, relation->rd_node.relNode};
#endif
}

// The path of a relation's first file, relative to the data directory, in palloc'd memory.
inline char* file_path(Relation relation) {
#if PG_VERSION_NUM >= 180000
  return pstrdup(relpathbackend(relation->rd_locator, relation->rd_backend, MAIN_FORKNUM).str);
#elif PG_VERSION_NUM >= 160000
  return relpathbackend(relation->rd_locator, relation->rd_backend, MAIN_FORKNUM);
#else
  return relpathbackend(relation->rd_node, relation->rd_backend, MAIN_FORKNUM);
#endif
}

inline void vacuum_delay() {
#if PG_VERSION_NUM >= 180000
  vacuum_delay_point(false);
#else
  vacuum_delay_point();
#endif
}

}  // namespace ruvector::pg
