#include <cstring>

#include "extension/boundary/event_trigger.h"
#include "extension/boundary/open_relation.h"
#include "extension/boundary/sql.h"
#include "extension/catalog/named_options.h"
#include "extension/index/rubm25.h"
#include "extension/index/tenant_column.h"
#include "extension/index/text_config.h"

extern "C" {
#include <access/htup_details.h>
#include <access/table.h>
#include <access/xact.h>
#include <catalog/dependency.h>
#include <catalog/indexing.h>
#include <catalog/namespace.h>
#include <catalog/objectaccess.h>
#include <catalog/pg_inherits.h>
#include <catalog/pg_ts_config.h>
#include <nodes/makefuncs.h>
#include <utils/builtins.h>
#include <utils/syscache.h>
#include <utils/varlena.h>
}

namespace ruvector::catalog {
namespace {

object_access_hook_type next_hook = nullptr;

// Also a partitioned one.
bool is_our_index(Relation relation) {
  return index::find_method(relation->rd_indam) != nullptr;
}

// ALTER INDEX would not do, as it refuses a partitioned index.
void set_option(Oid index, const char* name, const char* value) {
  Relation classes = table_open(RelationRelationId, RowExclusiveLock);
  HeapTuple row = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(index));
  if (!HeapTupleIsValid(row)) {
    elog(ERROR, "cache lookup failed for index %u", index);
  }
  int column = Anum_pg_class_reloptions;
  bool is_null = false;
  const Datum before = heap_getattr(row, column, RelationGetDescr(classes), &is_null);
  DefElem* option =
      makeDefElem(pstrdup(name), reinterpret_cast<Node*>(makeString(pstrdup(value))), -1);
  Datum after = transformRelOptions(is_null ? Datum{0} : before, lappend(NIL, option), nullptr,
                                    nullptr, false, false);
  is_null = false;
  CatalogTupleUpdate(
      classes, &row->t_self,
      heap_modify_tuple_by_cols(row, RelationGetDescr(classes), 1, &column, &after, &is_null));
  table_close(classes, RowExclusiveLock);
  CommandCounterIncrement();
}

// From PostgreSQL 17, CREATE INDEX sets the user's search_path aside while it runs.
const char* path_before_restriction() {
  constexpr const char* kRestrictedPath = "pg_catalog, pg_temp";
  const char* path = namespace_search_path;
  for (const GucStack* saved = pg::find_setting("search_path")->stack;
       saved != nullptr && saved->state == GUC_SAVE && std::strcmp(path, kRestrictedPath) == 0;
       saved = saved->prev) {
    path = saved->prior.val.stringval;
  }
  return path;
}

Oid text_config_on_path(const char* name) {
  const int level = NewGUCNestLevel();
  set_config_option("search_path", path_before_restriction(), PGC_USERSET, PGC_S_SESSION,
                    GUC_ACTION_SAVE, true, 0, false);
  const Oid config = get_ts_config_oid(textToQualifiedNameList(cstring_to_text(name)), false);
  AtEOXact_GUC(true, level);
  return config;
}

void depend_on_text_config(Relation index) {
  const char* name = pstrdup(index::text_config_option(index));
  Oid config = index::find_text_config(name);
  if (!OidIsValid(config)) {
    config = text_config_on_path(name);
    set_option(RelationGetRelid(index), index::kTextConfigOption, index::text_config_name(config));
  }
  LockDatabaseObject(TSConfigRelationId, config, 0, AccessShareLock);
  const ObjectAddress dependent{RelationRelationId, RelationGetRelid(index), 0};
  const ObjectAddress referenced{TSConfigRelationId, config, 0};
  recordDependencyOn(&dependent, &referenced, DEPENDENCY_NORMAL);
}

// A partitioned index is never built, so this cannot be left to the build.
void after_creation(ObjectAccessType access, Oid catalog, Oid object, int part, void* argument) {
  if (next_hook != nullptr) {
    next_hook(access, catalog, object, part, argument);
  }
  if (access != OAT_POST_CREATE || catalog != RelationRelationId || part != 0) {
    return;
  }
  Relation relation = RelationIdGetRelation(object);
  if (relation == nullptr) {
    return;
  }
  // The new index knows its method and its options only once its catalog rows are visible.
  const char kind = relation->rd_rel->relkind;
  if ((kind == RELKIND_INDEX || kind == RELKIND_PARTITIONED_INDEX) &&
      index::find_method(GetIndexAmRoutineByAmId(relation->rd_rel->relam, false)) != nullptr) {
    CommandCounterIncrement();
    pg::entry([&] { index::tenant_column_of(relation); });
    if (index::is_keyword_index(relation)) {
      depend_on_text_config(relation);
    }
  }
  RelationClose(relation);
}

void follow_text_configs() {
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row : sql.execute(
           "SELECT DISTINCT ON (indexrelid) indrelid, indexrelid, refobjid,"
           " coalesce((SELECT option_value FROM pg_options_to_table(c.reloptions)"
           " WHERE option_name = 'text_config'), $1)"
           " FROM pg_depend JOIN pg_class c ON (classid, objid) = (c.tableoid, c.oid)"
           " JOIN pg_index ON indexrelid = c.oid JOIN pg_am am ON am.oid = c.relam"
           " WHERE refclassid = 'pg_ts_config'::regclass AND amname = 'rubm25'"
           // Its expression or predicate may depend on another, which then stands in its
           // definition.
           " ORDER BY indexrelid, CASE WHEN count(*) OVER (PARTITION BY indexrelid) > 1 THEN"
           " strpos(pg_get_indexdef(indexrelid), format('%L::regconfig', refobjid::regconfig)) END",
           {index::kDefaultTextConfig})) {
    const auto table = static_cast<Oid>(row.integer(0));
    const auto index = static_cast<Oid>(row.integer(1));
    const auto config = static_cast<Oid>(row.integer(2));
    const std::string name = row.text(3);
    pg::call([&] {
      if (!OidIsValid(index::find_text_config(name.c_str()))) {
        LockRelationOid(table, ShareUpdateExclusiveLock);
        LockRelationOid(index, ShareUpdateExclusiveLock);
        set_option(index, index::kTextConfigOption, index::text_config_name(config));
      }
    });
  }
}

void follow_column(const RenameStmt& rename) {
  const Oid named = RangeVarGetRelid(rename.relation, NoLock, true);
  List* tables = OidIsValid(named) ? find_all_inheritors(named, NoLock, nullptr) : NIL;
  for (int i = 0; i < list_length(tables); ++i) {
    Relation table = relation_open(list_nth_oid(tables, i), AccessShareLock);
    List* indexes = RelationGetIndexList(table);
    for (int j = 0; j < list_length(indexes); ++j) {
      Relation index = relation_open(list_nth_oid(indexes, j), ShareUpdateExclusiveLock);
      const char* name = is_our_index(index) ? index::tenant_column_name(index) : nullptr;
      if (name != nullptr && std::strcmp(name, rename.subname) == 0) {
        set_option(RelationGetRelid(index), index::kTenantColumnOption, rename.newname);
      }
      relation_close(index, NoLock);
    }
    relation_close(table, NoLock);
  }
}

void refuse_altering(const AlterTableStmt& alter) {
  for (int i = 0; i < list_length(alter.cmds); ++i) {
    const auto* command = static_cast<AlterTableCmd*>(list_nth(alter.cmds, i));
    List* options = command->subtype == AT_SetRelOptions || command->subtype == AT_ResetRelOptions
                        ? castNode(List, command->def)
                        : NIL;
    for (int j = 0; j < list_length(options); ++j) {
      const char* name = list_nth_node(DefElem, options, j)->defname;
      if (std::strcmp(name, index::kTextConfigOption) != 0 &&
          std::strcmp(name, index::kTenantColumnOption) != 0) {
        continue;
      }
      if (Relation relation = relation_openrv_extended(alter.relation, AccessShareLock, true)) {
        if (is_our_index(relation)) {
          ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                          errmsg("cannot change option \"%s\" of index \"%s\"", name,
                                 RelationGetRelationName(relation)),
                          errhint("Create a new index, and drop this one.")));
        }
        relation_close(relation, AccessShareLock);
      }
    }
  }
}

}  // namespace

void install_creation_hook() {
  next_hook = object_access_hook;
  object_access_hook = after_creation;
}

RUVECTOR_FUNCTION(follow_named_options) {
  Node* command = pg::triggering_command(fcinfo);
  if (IsA(command, AlterTableStmt)) {
    refuse_altering(*castNode(AlterTableStmt, command));
  } else if (IsA(command, RenameStmt)) {
    const RenameStmt& rename = *castNode(RenameStmt, command);
    if (rename.renameType == OBJECT_COLUMN || rename.renameType == OBJECT_ATTRIBUTE) {
      follow_column(rename);
    } else if (rename.renameType == OBJECT_TSCONFIGURATION || rename.renameType == OBJECT_SCHEMA) {
      follow_text_configs();
    }
  } else if (IsA(command, AlterObjectSchemaStmt) &&
             castNode(AlterObjectSchemaStmt, command)->relation == nullptr) {
    follow_text_configs();
  }
  PG_RETURN_VOID();
}

}  // namespace ruvector::catalog
