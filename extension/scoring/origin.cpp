#include <cstring>

#include "extension/scoring/origin.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <optimizer/optimizer.h>
#include <parser/parsetree.h>
#include <rewrite/rewriteManip.h>
#include <utils/lsyscache.h>
}

namespace ruvector::scoring {
namespace {

// A level of the query, and those around it.
struct Scope {
  const Query* query;
  const Scope* outer;
};

const Scope* scope_of(const PlannerInfo* root) {
  if (root == nullptr) {
    return nullptr;
  }
  auto* scope = static_cast<Scope*>(palloc(sizeof(Scope)));
  *scope = {root->parse, scope_of(root->parent_root)};
  return scope;
}

const Scope* further_out(const Scope* scope, Index levels) {
  for (; scope != nullptr && levels > 0; --levels) {
    scope = scope->outer;
  }
  return scope;
}

const RangeTblEntry* entry_of(const Scope* scope, const Var* column) {
  return scope != nullptr && column->varno > 0 && column->varno <= list_length(scope->query->rtable)
             ? rt_fetch(column->varno, scope->query->rtable)
             : nullptr;
}

struct Tracing {
  const Scope* scope;
  const RangeTblEntry* table;
  bool has_failed;
};

Node* trace(Node* expression, void* context);

Node* fail(Tracing& tracing) {
  tracing.has_failed = true;
  return nullptr;
}

Node* trace_within(const Scope* scope, void* expression, Tracing& tracing) {
  const Scope* const before = tracing.scope;
  tracing.scope = scope;
  Node* traced =
      expression != nullptr ? trace(static_cast<Node*>(expression), &tracing) : fail(tracing);
  tracing.scope = before;
  return traced;
}

Node* trace_output(const Query* query, const Scope* outer, AttrNumber number, Tracing& tracing) {
  if (query == nullptr || query->setOperations != nullptr) {
    return fail(tracing);
  }
  const Scope inner{query, outer};
  const TargetEntry* output = get_tle_by_resno(
      query->commandType == CMD_SELECT ? query->targetList : query->returningList, number);
  return trace_within(&inner, output != nullptr ? output->expr : nullptr, tracing);
}

const Query* cte_named(const Scope* scope, const char* name) {
  for (int i = 0; scope != nullptr && i < list_length(scope->query->cteList); ++i) {
    if (const auto* cte = list_nth_node(CommonTableExpr, scope->query->cteList, i);
        std::strcmp(cte->ctename, name) == 0) {
      return castNode(Query, cte->ctequery);
    }
  }
  return nullptr;
}

Node* trace_column(const Var* column, Tracing& tracing) {
  const Scope* scope = further_out(tracing.scope, column->varlevelsup);
  const RangeTblEntry* entry = entry_of(scope, column);
  if (entry == nullptr) {
    return fail(tracing);
  }
  const auto trace_listed = [&](const List* expressions) {
    const bool is_listed = column->varattno > 0 && column->varattno <= list_length(expressions);
    return trace_within(scope, is_listed ? list_nth(expressions, column->varattno - 1) : nullptr,
                        tracing);
  };
  switch (entry->rtekind) {
    case RTE_RELATION:
      if (tracing.table != nullptr && tracing.table != entry) {
        return fail(tracing);
      }
      tracing.table = entry;
      return reinterpret_cast<Node*>(
          makeVar(1, column->varattno, column->vartype, column->vartypmod, column->varcollid, 0));
    case RTE_SUBQUERY:
      return trace_output(entry->subquery, scope, column->varattno, tracing);
    case RTE_CTE:
      scope = further_out(scope, entry->ctelevelsup);
      return trace_output(cte_named(scope, entry->ctename), scope, column->varattno, tracing);
    case RTE_JOIN:
      return trace_listed(entry->joinaliasvars);
#if PG_VERSION_NUM >= 180000
    case RTE_GROUP:
      return trace_listed(entry->groupexprs);
#endif
    default:
      return fail(tracing);
  }
}

Node* trace(Node* expression, void* context) {
  auto& tracing = *static_cast<Tracing*>(context);
  if (expression == nullptr) {
    return nullptr;
  }
  check_stack_depth();
  switch (nodeTag(expression)) {
    case T_Var:
      return trace_column(castNode(Var, expression), tracing);
    case T_PlaceHolderVar:
      return trace(reinterpret_cast<Node*>(castNode(PlaceHolderVar, expression)->phexpr), context);
    case T_SubLink:
    case T_SubPlan:
    case T_Aggref:
    case T_WindowFunc:
      return fail(tracing);
    default:
      return expression_tree_mutator(expression, pg::tree_callback(trace), context);
  }
}

Origin traced(const Scope* scope, Node* expression) {
  Tracing tracing{scope, nullptr, false};
  Node* over_table = trace(expression, &tracing);
  return tracing.has_failed ? Origin{} : Origin{tracing.table, over_table, false};
}

bool find_first_column(Node* expression, void* found) {
  if (expression != nullptr && IsA(expression, Var)) {
    *static_cast<Var**>(found) = castNode(Var, expression);
    return true;
  }
  // A column within a placeholder cannot be used outside it.
  return expression != nullptr && !IsA(expression, PlaceHolderVar) &&
         expression_tree_walker(expression, pg::tree_callback(find_first_column), found);
}

const Var* first_column_of(Node* expression) {
  Var* column = nullptr;
  find_first_column(expression, &column);
  return column;
}

bool has_subplan(Node* node, void* number) {
  return node != nullptr &&
         ((IsA(node, SubPlan) && castNode(SubPlan, node)->plan_id == *static_cast<int*>(number)) ||
          expression_tree_walker(node, pg::tree_callback(has_subplan), number));
}

// The planner simplifies two kinds of expression once as if they stood in another level of the
// query, and again in their own.
//
// One is the conditions of an EXISTS that it tries to hash. It has then just planned that subquery
// in the ordinary way, without its outputs, and has not yet put the plan into the outer query.
bool is_hashing_exists(const PlannerInfo* root) {
  int latest = list_length(root->glob->subroots);
  const auto* planned =
      latest > 0 ? static_cast<PlannerInfo*>(llast(root->glob->subroots)) : nullptr;
  return planned != nullptr && planned->parent_root == root && planned->parse->targetList == NIL &&
         !has_subplan(reinterpret_cast<Node*>(root->init_plans), &latest) &&
         !has_subplan(reinterpret_cast<Node*>(root->append_rel_list), &latest) &&
         !query_tree_walker(root->parse, pg::tree_callback(has_subplan), &latest, 0);
}

// The other is a function in the FROM of a subquery that it merges. This looks for the column in
// one.
struct Misplacing {
  const Var* column;
  bool is_in_function;

  // A view's columns have no location.
  bool is_the_column(const Var* other) const {
    return column->location >= 0 || other->location >= 0 ? other->location == column->location
                                                         : equal(other, column);
  }
};

bool find_misplaced(Node* node, void* context) {
  const auto& search = *static_cast<Misplacing*>(context);
  if (node == nullptr) {
    return false;
  }
  if (IsA(node, Var)) {
    return search.is_in_function && search.is_the_column(castNode(Var, node));
  }
  Misplacing within{search.column, search.is_in_function || IsA(node, RangeTblFunction)};
  return expression_tree_walker(node, pg::tree_callback(find_misplaced), &within);
}

bool may_be_misplaced(Node* expression, void* root) {
  if (expression != nullptr && IsA(expression, Var)) {
    Misplacing search{castNode(Var, expression), false};
    return search.column->varlevelsup > 0 &&
           query_tree_walker(static_cast<PlannerInfo*>(root)->parse,
                             pg::tree_callback(find_misplaced), &search, 0);
  }
  return expression != nullptr &&
         expression_tree_walker(expression, pg::tree_callback(may_be_misplaced), root);
}

}  // namespace

Origin origin_of(PlannerInfo* root, Node* expression) {
  if (is_hashing_exists(root) || may_be_misplaced(expression, root)) {
    return {nullptr, nullptr, true};
  }
  Origin origin = traced(scope_of(root), expression);
  if (origin.table != nullptr) {
    origin.expression = eval_const_expressions(nullptr, origin.expression);
  }
  return origin;
}

int range_number(const PlannerInfo* root, const Origin& origin) {
  for (int number = 1; number <= list_length(root->parse->rtable); ++number) {
    if (rt_fetch(number, root->parse->rtable) == origin.table) {
      return number;
    }
  }
  return 0;
}

Node* column_beside(PlannerInfo* root, Node* expression, const Origin& origin, AttrNumber column) {
  const Scope* scope = scope_of(root);
  const Var* first = first_column_of(expression);
  if (first == nullptr) {
    return nullptr;
  }
  const RangeTblEntry* entry = entry_of(further_out(scope, first->varlevelsup), first);
#if PG_VERSION_NUM >= 180000
  if (entry->rtekind == RTE_GROUP) {
    auto* key =
        static_cast<Node*>(copyObjectImpl(list_nth(entry->groupexprs, first->varattno - 1)));
    IncrementVarSublevelsUp(key, static_cast<int>(first->varlevelsup), 0);
    return column_beside(root, key, origin, column);
  }
#endif
  auto* beside = static_cast<Var*>(copyObjectImpl(first));
  get_atttypetypmodcoll(origin.table->relid, column, &beside->vartype, &beside->vartypmod,
                        &beside->varcollid);
  beside->varnosyn = beside->varno;
  for (int number = 1; number <= list_length(entry->eref->colnames); ++number) {
    beside->varattnosyn = beside->varattno = static_cast<AttrNumber>(number);
    if (const Origin own = traced(scope, reinterpret_cast<Node*>(beside));
        own.table == origin.table && IsA(own.expression, Var) &&
        castNode(Var, own.expression)->varattno == column) {
      return reinterpret_cast<Node*>(beside);
    }
  }
  return nullptr;
}

Node* folded(const PlannerInfo* root, List* expressions) {
  PlannerInfo* values_only = makeNode(PlannerInfo);
  values_only->glob = root->glob;
  return eval_const_expressions(values_only, reinterpret_cast<Node*>(expressions));
}

}  // namespace ruvector::scoring
