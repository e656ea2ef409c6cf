#include <cstring>
#include <utility>

#include "extension/planner/effects.h"

extern "C" {
#include <catalog/pg_proc.h>
#include <utils/lsyscache.h>
}

namespace ruvector::planner {
namespace {

struct Search {
  PlannerInfo* root;
  List* ctes_seen;  // a recursive CTE refers to itself
};

bool find_effects(Node* node, void* context);

bool is_volatile(Oid function, void* /*context*/) {
  return func_volatile(function) == PROVOLATILE_VOLATILE;
}

// Reading a CTE runs it. One that the walk has not met in a query's own WITH is defined further
// out, and any there with that name counts.
bool outer_cte_has_effects(const char* name, Search& search) {
  for (const PlannerInfo* level = search.root; level != nullptr; level = level->parent_root) {
    ListCell* cell = nullptr;
    foreach (cell, level->parse->cteList) {
      auto* cte = lfirst_node(CommonTableExpr, cell);
      if (std::strcmp(cte->ctename, name) == 0 && !list_member_ptr(search.ctes_seen, cte)) {
        search.ctes_seen = lappend(search.ctes_seen, cte);
        if (find_effects(cte->ctequery, &search)) {
          return true;
        }
      }
    }
  }
  return false;
}

bool subplan_has_effects(const SubPlan* subplan, Search& search) {
  auto* planned =
      static_cast<PlannerInfo*>(list_nth(search.root->glob->subroots, subplan->plan_id - 1));
  PlannerInfo* const outer = std::exchange(search.root, planned);
  const bool found = find_effects(reinterpret_cast<Node*>(planned->parse), &search);
  search.root = outer;
  return found;
}

// A subquery that needs nothing from its parent's row runs when its result is first read.
bool parameter_has_effects(int parameter, Search& search) {
  for (const PlannerInfo* level = search.root; level != nullptr; level = level->parent_root) {
    ListCell* cell = nullptr;
    foreach (cell, level->init_plans) {
      if (const auto* subplan = lfirst_node(SubPlan, cell);
          list_member_int(subplan->setParam, parameter)) {
        return subplan_has_effects(subplan, search);
      }
    }
  }
  return false;
}

bool find_effects(Node* node, void* context) {
  auto& search = *static_cast<Search*>(context);
  if (node == nullptr) {
    return false;
  }
  switch (nodeTag(node)) {
    case T_Query: {
      auto* query = castNode(Query, node);
      return query->commandType != CMD_SELECT || query->rowMarks != NIL ||
             query_tree_walker(query, pg::tree_callback(find_effects), context,
                               QTW_EXAMINE_RTES_BEFORE);
    }
    case T_RangeTblEntry: {
      const auto* entry = castNode(RangeTblEntry, node);
      return entry->rtekind == RTE_CTE && outer_cte_has_effects(entry->ctename, search);
    }
    case T_SubPlan:
      if (subplan_has_effects(castNode(SubPlan, node), search)) {
        return true;
      }
      break;
    case T_Param:
      return castNode(Param, node)->paramkind == PARAM_EXEC &&
             parameter_has_effects(castNode(Param, node)->paramid, search);
    case T_NextValueExpr:
      return true;
    default:
      break;
  }
  return check_functions_in_node(node, is_volatile, nullptr) ||
         expression_tree_walker(node, pg::tree_callback(find_effects), context);
}

}  // namespace

bool has_effects(PlannerInfo* root, Node* expression) {
  Search search{root, NIL};
  return find_effects(expression, &search);
}

bool joins_have_effects(PlannerInfo* root) {
  Query joins = *root->parse;
  joins.targetList = NIL;
  joins.limitCount = nullptr;
  joins.limitOffset = nullptr;
  joins.cteList = NIL;
  joins.rowMarks = NIL;
  return has_effects(root, reinterpret_cast<Node*>(&joins));
}

}  // namespace ruvector::planner
