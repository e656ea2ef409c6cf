#include "extension/planner/filter_clauses.h"
#include "extension/planner/index_paths.h"

extern "C" {
#include <catalog/pg_operator.h>
#include <catalog/pg_type.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
#include <optimizer/paths.h>
#include <optimizer/restrictinfo.h>
#include <utils/lsyscache.h>
}

namespace ruvector::planner {
namespace {

// `flag = true` for `flag`, and so on.
Expr* as_boolean_equality(Expr* clause, IndexOptInfo* index, int column) {
  const bool negated = is_notclause(clause);
  Expr* operand = negated ? get_notclausearg(clause) : clause;
  if (index->opcintype[column] != BOOLOID ||
      !match_index_to_operand(reinterpret_cast<Node*>(operand), column, index)) {
    return nullptr;
  }
  return make_opclause(BooleanEqualOperator, BOOLOID, false, operand,
                       reinterpret_cast<Expr*>(makeBoolConst(!negated, false)), InvalidOid,
                       InvalidOid);
}

bool is_array_comparison(PlannerInfo* root, Expr* clause, IndexOptInfo* index, int column) {
  if (!IsA(clause, ScalarArrayOpExpr)) {
    return false;
  }
  const auto* comparison = castNode(ScalarArrayOpExpr, clause);
  auto* array = static_cast<Node*>(lsecond(comparison->args));
  const Oid collation = index->indexcollations[column];
  return comparison->useOr &&
         match_index_to_operand(static_cast<Node*>(linitial(comparison->args)), column, index) &&
         (!OidIsValid(collation) || collation == comparison->inputcollid) &&
         op_in_opfamily(comparison->opno, index->opfamily[column]) &&
         !bms_is_member(static_cast<int>(index->rel->relid), pull_varnos(root, array)) &&
         !contain_volatile_functions(array);
}

RestrictInfo* as_index_condition(PlannerInfo* root, RestrictInfo* restriction, IndexOptInfo* index,
                                 int column) {
  if (is_array_comparison(root, restriction->clause, index, column)) {
    return restriction;
  }
  Expr* equality = as_boolean_equality(restriction->clause, index, column);
  return equality != nullptr ? make_simple_restrictinfo(root, equality) : nullptr;
}

bool is_used(const IndexPath* path, const RestrictInfo* restriction) {
  ListCell* cell = nullptr;
  foreach (cell, path->indexclauses) {
    if (lfirst_node(IndexClause, cell)->rinfo == restriction) {
      return true;
    }
  }
  return false;
}

}  // namespace

void adopt_filter_clauses(PlannerInfo* root, IndexPath* path) {
  IndexOptInfo* index = path->indexinfo;
  // An index of keywords cannot test its documents. Their clauses come first.
  while (has_keywords(index) && path->indexclauses != NIL &&
         linitial_node(IndexClause, path->indexclauses)->indexcol == 0) {
    path->indexclauses = list_copy_tail(path->indexclauses, 1);
  }
  ListCell* cell = nullptr;
  foreach (cell, index->indrestrictinfo) {
    auto* restriction = lfirst_node(RestrictInfo, cell);
    if (restriction->pseudoconstant || is_used(path, restriction) ||
        !restriction_is_securely_promotable(restriction, index->rel)) {
      continue;
    }
    for (int column = 1; column < index->nkeycolumns; ++column) {
      if (RestrictInfo* condition = as_index_condition(root, restriction, index, column)) {
        IndexClause* clause = makeNode(IndexClause);
        clause->rinfo = restriction;
        clause->indexquals = lappend(NIL, condition);
        clause->indexcol = static_cast<AttrNumber>(column);
        // Other paths may share the list.
        path->indexclauses = lappend(list_copy(path->indexclauses), clause);
        break;
      }
    }
  }
}

}  // namespace ruvector::planner
