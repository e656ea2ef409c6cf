#include "extension/boundary/open_relation.h"

extern "C" {
#include <access/xlog.h>
#include <utils/builtins.h>
#include <utils/rls.h>
#include <utils/syscache.h>
}

namespace ruvector::pg {

bool has_readable_pages(Relation relation) {
  return !RELATION_IS_OTHER_TEMP(relation) &&
         (relation->rd_rel->relpersistence == RELPERSISTENCE_PERMANENT || !RecoveryInProgress());
}

std::string qualified_name(Relation relation) {
  return call([&] {
    return quote_qualified_identifier(get_namespace_name(RelationGetNamespace(relation)),
                                      RelationGetRelationName(relation));
  });
}

Oid owner_of(Oid relation) {
  return call(
      [&] { return GetSysCacheOid1(RELOID, Anum_pg_class_relowner, ObjectIdGetDatum(relation)); });
}

bool has_right(Oid table, Right right) {
  return call([&] {
    if (right == Right::own) {
      return owns_relation(table);
    }
    bool is_missing = false;
    return pg_class_aclcheck_ext(table, GetUserId(), ACL_SELECT, &is_missing) == ACLCHECK_OK &&
           (right == Right::select || check_enable_rls(table, InvalidOid, true) != RLS_ENABLED);
  });
}

void require_right(Oid table, Right right) {
  if (has_right(table, right)) {
    return;
  }
  const char* name = call([&] { return get_rel_name(table); });
  if (name == nullptr) {
    throw Error(ERRCODE_UNDEFINED_TABLE, format("relation with OID %u does not exist", table));
  }
  if (right == Right::select_all_rows && has_right(table, Right::select)) {
    throw Error(ERRCODE_INSUFFICIENT_PRIVILEGE, format("permission denied for table %s", name),
                "The result would tell of rows that row-level security hides.");
  }
  call([&] {
    aclcheck_error(right == Right::own ? ACLCHECK_NOT_OWNER : ACLCHECK_NO_PRIV,
                   get_relkind_objtype(get_rel_relkind(table)), name);
  });
}

}  // namespace ruvector::pg
