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
#include <lib/dshash.h>
#include <miscadmin.h>
#include <nodes/nodeFuncs.h>
#include <storage/lock.h>
#include <utils/acl.h>
#include <utils/guc.h>
#include <utils/guc_tables.h>
#include <utils/rel.h>
#include <utils/wait_event.h>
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

// Whether the relation's file was made in the current transaction.
inline bool has_new_file(Relation relation) {
#if PG_VERSION_NUM >= 160000
  const SubTransactionId first = relation->rd_firstRelfilelocatorSubid;
#else
  const SubTransactionId first = relation->rd_firstRelfilenodeSubid;
#endif
  return relation->rd_createSubid != InvalidSubTransactionId || first != InvalidSubTransactionId;
}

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

// Memory for a check hook's `extra`, or null.
inline void* allocate_setting_extra(Size size) {
#if PG_VERSION_NUM >= 160000
  return guc_malloc(LOG, size);
#else
  return malloc(size);
#endif
}

// The record of a setting or of its placeholder, or null.
inline config_generic* find_setting(const char* name) {
#if PG_VERSION_NUM >= 160000
  return find_option(name, false, true, ERROR);
#else
  for (int i = 0; i < GetNumConfigOptions(); ++i) {
    if (pg_strcasecmp(get_guc_variables()[i]->name, name) == 0) {
      return get_guc_variables()[i];
    }
  }
  return nullptr;
#endif
}

inline bool holds_lock(const LOCKTAG& tag, LOCKMODE mode) {
#if PG_VERSION_NUM >= 170000
  return LockHeldByMe(&tag, mode, false);
#else
  return LockHeldByMe(&tag, mode);
#endif
}

inline bool owns_relation(Oid relation) {
#if PG_VERSION_NUM >= 160000
  return object_ownercheck(RelationRelationId, relation, GetUserId());
#else
  return pg_class_ownercheck(relation, GetUserId());
#endif
}

// PostgreSQL 15 declares the callbacks of its tree walkers without a prototype.
template <typename Result, typename Visited>
auto tree_callback(Result (*callback)(Visited*, void*)) {
#if PG_VERSION_NUM >= 160000
  return callback;
#else
  return reinterpret_cast<Result (*)()>(reinterpret_cast<void (*)()>(callback));
#endif
}

// For a shared hash table whose keys are plain bytes.
inline dshash_parameters plain_hash_parameters(Size key_size, Size entry_size, int tranche) {
#if PG_VERSION_NUM >= 170000
  return {key_size, entry_size, dshash_memcmp, dshash_memhash, dshash_memcpy, tranche};
#else
  return {key_size, entry_size, dshash_memcmp, dshash_memhash, tranche};
#endif
}

// Before PostgreSQL 17 all extensions share one wait event.
inline uint32 extension_wait_event([[maybe_unused]] const char* name) {
#if PG_VERSION_NUM >= 170000
  return WaitEventExtensionNew(name);
#else
  return PG_WAIT_EXTENSION;
#endif
}

}  // namespace ruvector::pg
