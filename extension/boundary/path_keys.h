// The planner's sort keys, with the same calls on every version of PostgreSQL.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <access/stratnum.h>
#include <catalog/pg_operator.h>
#include <catalog/pg_type.h>
#include <optimizer/paths.h>
#include <utils/lsyscache.h>
#include <utils/typcache.h>
}

namespace ruvector::pg {

inline bool is_ascending(const PathKey* key) {
#if PG_VERSION_NUM >= 180000
  return key->pk_cmptype == COMPARE_LT;
#else
  return key->pk_strategy == BTLessStrategyNumber;
#endif
}

// Whether the key orders floats as `<` does.
inline bool is_float_order(const PathKey* key) {
  return get_op_opfamily_strategy(Float8LessOperator, key->pk_opfamily) == BTLessStrategyNumber;
}

// The ways in which the query writes the key over this table's columns alone.
inline List* expressions_of(const PathKey* key, const RelOptInfo* table) {
  List* expressions = NIL;
  const auto take = [&](const EquivalenceMember* member) {
    if (bms_equal(member->em_relids, table->relids)) {
      expressions = lappend(expressions, member->em_expr);
    }
  };
#if PG_VERSION_NUM >= 180000
  EquivalenceMemberIterator members;
  setup_eclass_member_iterator(&members, key->pk_eclass, table->relids);
  while (const EquivalenceMember* member = eclass_member_iterator_next(&members)) {
    take(member);
  }
#else
  ListCell* cell = nullptr;
  foreach (cell, key->pk_eclass->ec_members) {
    take(lfirst_node(EquivalenceMember, cell));
  }
#endif
  return expressions;
}

// A key for a float `value ASC NULLS LAST`. The planner does not know it, so it is good only for
// making index paths.
inline PathKey* ascending_key(Expr* value, const RelOptInfo* table) {
  const Oid family = lookup_type_cache(FLOAT8OID, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
  EquivalenceMember* member = makeNode(EquivalenceMember);
  member->em_expr = value;
  member->em_relids = table->relids;
  member->em_datatype = FLOAT8OID;
  EquivalenceClass* values = makeNode(EquivalenceClass);
  values->ec_opfamilies = lappend_oid(NIL, family);
  values->ec_members = lappend(NIL, member);
  values->ec_relids = table->relids;
  PathKey* key = makeNode(PathKey);
  key->pk_eclass = values;
  key->pk_opfamily = family;
#if PG_VERSION_NUM >= 180000
  key->pk_cmptype = COMPARE_LT;
#else
  key->pk_strategy = BTLessStrategyNumber;
#endif
  return key;
}

}  // namespace ruvector::pg
