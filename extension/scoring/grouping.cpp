#include "extension/scoring/grouping.h"

extern "C" {
#include <access/sysattr.h>
#include <catalog/pg_constraint.h>
#include <optimizer/optimizer.h>
#include <parser/parse_agg.h>
#include <rewrite/rewriteManip.h>
#include <utils/lsyscache.h>
}

namespace ruvector::scoring {
namespace {

bool is_in_every_set(const Query* query, const SortGroupClause* key) {
  const List* sets = expand_grouping_sets(query->groupingSets, false, -1);
  for (int i = 0; i < list_length(sets); ++i) {
    if (!list_member_int(static_cast<List*>(list_nth(sets, i)),
                         static_cast<int>(key->tleSortGroupRef))) {
      return false;
    }
  }
  return true;
}

// By the parser's rule: the query groups by that column, or by the table's primary key.
bool is_fixed_in_groups(PlannerInfo* root, const Origin& origin, AttrNumber column) {
  const Query* query = root->parse;
  Bitmapset* fixed = nullptr;
  for (int i = 0; i < list_length(query->groupClause); ++i) {
    auto* key = list_nth_node(SortGroupClause, query->groupClause, i);
    const Origin own = origin_of(root, get_sortgroupclause_expr(key, query->targetList));
    if (own.table == origin.table && IsA(own.expression, Var) && is_in_every_set(query, key)) {
      fixed = bms_add_member(
          fixed, castNode(Var, own.expression)->varattno - FirstLowInvalidHeapAttributeNumber);
    }
  }
  Oid constraint = InvalidOid;
  const Bitmapset* primary_key = get_primary_key_attnos(origin.table->relid, false, &constraint);
  return bms_is_member(column - FirstLowInvalidHeapAttributeNumber, fixed) ||
         (primary_key != nullptr && bms_is_subset(primary_key, fixed));
}

// For a score of the origin's document, outside aggregates and `keys`.
struct Search {
  PlannerInfo* root;
  const Origin& origin;
  const ScoreFunctions& functions;
  bool wants_bound;
  List* keys;
  int depth;  // in subqueries

  bool is_wanted(Oid function, const List* arguments) const {
    if (wants_bound ? function != functions.bound
                    : get_func_support(function) != functions.support) {
      return false;
    }
    auto* document = static_cast<Node*>(copyObjectImpl(linitial(arguments)));
    if (!contain_vars_of_level(document, depth)) {
      return false;
    }
    IncrementVarSublevelsUp(document, -depth, depth);
    const Origin own = origin_of(root, document);
    return own.table == origin.table && equal(own.expression, origin.expression);
  }
};

bool find_score(Node* node, void* context) {
  const auto& search = *static_cast<Search*>(context);
  if (node == nullptr || IsA(node, GroupingFunc) ||
      (IsA(node, Aggref) &&
       static_cast<int>(castNode(Aggref, node)->agglevelsup) == search.depth) ||
      (search.depth == 0 && list_member(search.keys, node))) {
    return false;
  }
  if (IsA(node, Query)) {
    Search within = search;
    ++within.depth;
    return query_tree_walker(castNode(Query, node), pg::tree_callback(find_score), &within, 0);
  }
  if (IsA(node, OpExpr) &&
      search.is_wanted(get_opcode(castNode(OpExpr, node)->opno), castNode(OpExpr, node)->args)) {
    return true;
  }
  if (IsA(node, FuncExpr) &&
      search.is_wanted(castNode(FuncExpr, node)->funcid, castNode(FuncExpr, node)->args)) {
    return true;
  }
  return expression_tree_walker(node, pg::tree_callback(find_score), context);
}

}  // namespace

bool scores_mixed_groups(PlannerInfo* root, const Origin& origin, AttrNumber column,
                         const ScoreFunctions& functions) {
  const Query* query = root->parse;
  if (query->groupClause == NIL || is_fixed_in_groups(root, origin, column)) {
    return false;
  }
  Node* keys = folded(root, get_sortgrouplist_exprs(query->groupClause, query->targetList));
  // A key that is bound no longer equals its copy in HAVING. All was checked as it was bound.
  if (Search bound{root, origin, functions, true, NIL, 0}; find_score(keys, &bound)) {
    return false;
  }
  Search unbound{root, origin, functions, false, castNode(List, keys), 0};
  return find_score(folded(root, lappend(list_copy(query->targetList), query->havingQual)),
                    &unbound);
}

}  // namespace ruvector::scoring
