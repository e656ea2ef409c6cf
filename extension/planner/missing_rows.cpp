#include "extension/planner/missing_rows.h"
#include "extension/planner/index_paths.h"
#include "extension/planner/rows_wanted.h"

extern "C" {
#include <access/table.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/restrictinfo.h>
#include <parser/parsetree.h>
#include <utils/selfuncs.h>
}

namespace ruvector::planner {
namespace {

Expr* null_test(Expr* value, NullTestType kind) {
  NullTest* test = makeNode(NullTest);
  test->arg = value;
  test->nulltesttype = kind;
  test->location = -1;
  return &test->xpr;
}

Expr* vector_of(const IndexOptInfo* index) {
  return linitial_node(TargetEntry, index->indextlist)->expr;
}

bool conditions_rule_out_null(const RelOptInfo* table, Expr* value) {
  return predicate_implied_by(lappend(NIL, null_test(value, IS_NOT_NULL)), table->baserestrictinfo,
                              false);
}

bool is_declared_not_null(PlannerInfo* root, const IndexOptInfo* index) {
  const int column = index->indexkeys[0];
  if (column == 0) {
    return false;
  }
  Relation table = table_open(planner_rt_fetch(index->rel->relid, root)->relid, NoLock);
  const bool not_null = TupleDescAttr(RelationGetDescr(table), column - 1)->attnotnull;
  table_close(table, NoLock);
  return not_null;
}

// An outer join would take a row that is left out for one that does not exist, at any depth.
bool is_on_nullable_side(const PlannerInfo* root, const RelOptInfo* table) {
  Relids relids = table->top_parent_relids != nullptr ? table->top_parent_relids : table->relids;
  ListCell* cell = nullptr;
  foreach (cell, root->join_info_list) {
    const auto* join = lfirst_node(SpecialJoinInfo, cell);
    if (IS_OUTER_JOIN(join->jointype) &&
        (bms_overlap(relids, join->syn_righthand) ||
         (join->jointype == JOIN_FULL && bms_overlap(relids, join->syn_lefthand)))) {
      return true;
    }
  }
  return false;
}

// The table as the query names it, where `table` is one of its partitions.
const RelOptInfo* whole_table(const PlannerInfo* root, const RelOptInfo* table) {
  return table->top_parent_relids != nullptr
             ? root->simple_rel_array[bms_singleton_member(table->top_parent_relids)]
             : table;
}

}  // namespace

bool may_have_null_vectors(PlannerInfo* root, const IndexOptInfo* index) {
  return !is_declared_not_null(root, index) &&
         !conditions_rule_out_null(index->rel, vector_of(index));
}

bool may_leave_out_nulls(PlannerInfo* root, const IndexOptInfo* index) {
  return !has_keywords(index) && may_have_null_vectors(root, index);
}

Expr* test_for_null(const IndexOptInfo* index) {
  return null_test(vector_of(index), IS_NULL);
}

bool would_miss_rows(PlannerInfo* root, const IndexPath* path, bool leaves_out_zero_vectors) {
  const IndexOptInfo* index = path->indexinfo;
  const RelOptInfo* table = index->rel;
  const RowsWanted wanted = rows_wanted(root);
  const bool is_limited = wanted.kind == RowsWanted::Kind::limit;
  const bool takes_all =
      wanted.kind == RowsWanted::Kind::all || (is_limited && table->baserestrictinfo == NIL &&
                                               wanted.limit >= whole_table(root, table)->rows);
  // Under a LIMIT, an index that applies conditions itself is kept even where few rows match: that
  // is what its filter columns are for, and the other way may be a pass over the whole table.
  const bool may_take_all =
      !is_limited || (path->indexclauses == NIL && wanted.limit >= whole_table(root, table)->rows);
  const bool is_nullable_side = is_on_nullable_side(root, table);
  // Turning the other plans off is how users ask for the index whatever it leaves out.
  if (!is_nullable_side && (!may_take_all || !enable_seqscan || !enable_sort)) {
    return false;
  }
  // A condition on the distance speaks of rows that have one.
  if (conditions_rule_out_null(table, static_cast<Expr*>(linitial(path->indexorderbys)))) {
    return false;
  }
  const bool must_have_all = takes_all || is_nullable_side;
  if (must_have_all && leaves_out_zero_vectors) {
    return true;
  }
  if (!may_have_null_vectors(root, index)) {
    return false;
  }
  return must_have_all || nulltestsel(root, IS_NULL, reinterpret_cast<Node*>(vector_of(index)),
                                      static_cast<int>(table->relid), JOIN_INNER, nullptr) > 0;
}

}  // namespace ruvector::planner
