#include <algorithm>
#include <climits>

#include "extension/executor/filtered_scan.h"
#include "extension/index/settings.h"
#include "extension/planner/cost.h"
#include "extension/planner/custom_path.h"
#include "extension/planner/effects.h"
#include "extension/planner/filtered_path.h"
#include "extension/planner/index_paths.h"
#include "extension/planner/missing_rows.h"
#include "extension/planner/rows_wanted.h"
#include "extension/scan/distance_forms.h"

extern "C" {
#include <access/table.h>
#include <access/tableam.h>
#include <optimizer/clauses.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/paths.h>
#include <parser/parsetree.h>
#include <utils/selfuncs.h>
}

namespace ruvector::planner {
namespace {

using executor::FilteredScanOptions;

// A bitmap is of use if it has at most this share of the rows that the vector index's own
// conditions leave.
constexpr double kLargestUsefulShare = 0.9;
// Fewer vectors are detoasted in less time than a request to the engine takes.
constexpr double kFewestToRank = 5;

scan::IndexDistance distance_of(const IndexPath* scan) {
  return scan::distance_of(linitial_node(OpExpr, scan->indexorderbys));
}

bool is_heap(PlannerInfo* root, const RelOptInfo* table) {
  Relation relation = table_open(planner_rt_fetch(table->relid, root)->relid, NoLock);
  const bool result = relation->rd_tableam == GetHeapamTableAmRoutine();
  table_close(relation, NoLock);
  return result;
}

// The table's conditions in their order, also those that the index or its predicate takes care of.
// The scan tests its own, `tested_again`, on each row of the pass, so these may be left out:
//  - one on the distance;
//  - one with a subquery, where this query can be run again with other parameters. A second copy
//    of it could miss that they have changed;
//  - after any such, one that could fail on a row that it would have kept out, or tell of that row.
List* conditions_for_heap_pass(PlannerInfo* root, List* restrictions, const IndexPath* scan,
                               const List* tested_again) {
  List* conditions = NIL;
  bool has_left_out = false;
  ListCell* cell = nullptr;
  foreach (cell, restrictions) {
    const auto* condition = lfirst_node(RestrictInfo, cell);
    auto* clause = reinterpret_cast<Node*>(condition->clause);
    if (condition->pseudoconstant) {
      continue;
    }
    if (list_member(tested_again, clause) &&
        (scan::mentions(clause, distance_of(scan)) ||
         (root->parent_root != nullptr && contain_subplans(clause)) ||
         (has_left_out && contain_leaked_vars(clause)))) {
      has_left_out = true;
    } else {
      conditions = lappend(conditions, clause);
    }
  }
  return conditions;
}

// Whether the query also sorts by further keys, for which PostgreSQL alone would use no index.
bool has_further_keys(const PlannerInfo* root) {
  return list_length(root->query_pathkeys) > 1;
}

// For a path that takes the place of a sort, which would keep the rows that have no vector.
bool must_add_null_vectors(PlannerInfo* root, const IndexPath* scan, bool replaces_sort) {
  return (replaces_sort || has_further_keys(root)) && may_leave_out_nulls(root, scan->indexinfo);
}

// Conditions that hold for all rows or none are tested by a Result, and there is one above us too.
Plan* without_gate(void* child) {
  auto* plan = static_cast<Plan*>(child);
  return IsA(plan, Result) ? outerPlan(plan) : plan;
}

// Each child has been planned as the table's whole scan. The index scan's conditions move up, in
// the order that the planner gave them, which has row-level security first. Of a bitmap heap scan
// only the bitmap is kept.
Plan* plan_filtered_scan(PlannerInfo* root, RelOptInfo* table, CustomPath* path, List* targets,
                         List* restrictions, List* children) {
  const auto* scan = linitial_node(IndexPath, path->custom_paths);
  Plan* child = without_gate(linitial(children));
  CustomScan* plan = make_plan(path, targets, child, executor::kFilteredScan);
  plan->scan.scanrelid = table->relid;
  plan->scan.plan.qual = child->qual;
  child->qual = NIL;
  child->targetlist = NIL;
  const bool has_bitmap = list_length(children) > 1;
  if (has_bitmap) {
    plan->custom_plans = lappend(plan->custom_plans, outerPlan(without_gate(lsecond(children))));
  }

  FilteredScanOptions options = FilteredScanOptions::of(path->custom_private);
  ListCell* cell = nullptr;
  foreach (cell, plan->scan.plan.qual) {
    if (has_effects(root, static_cast<Node*>(lfirst(cell)))) {
      break;
    }
    ++options.conditions_without_effects;
  }
  plan->custom_private = options.to_list();

  List* conditions = NIL;
  List* null_test = NIL;
  if (may_find_matches_first(root, scan)) {
    conditions = conditions_for_heap_pass(root, restrictions, scan, plan->scan.plan.qual);
    if (must_add_null_vectors(root, scan, has_bitmap || options.is_rewritten)) {
      null_test = lappend(NIL, test_for_null(scan->indexinfo));
    }
  }
  plan->custom_exprs = lappend(lappend(NIL, conditions), null_test);
  return &plan->scan.plan;
}

const CustomPathMethods kFilteredPath{"RuVector Filter", plan_filtered_scan, nullptr};

bool leaves_conditions(const IndexPath* path) {
  ListCell* cell = nullptr;
  foreach (cell, path->indexinfo->indrestrictinfo) {
    auto* condition = lfirst_node(RestrictInfo, cell);
    if (!condition->pseudoconstant &&
        !is_redundant_with_indexclauses(condition, path->indexclauses)) {
      return true;
    }
  }
  return false;
}

// What it costs to fetch all the matches, in any order.
Cost fetch_cost(const RelOptInfo* table, const BitmapHeapPath* bitmap) {
  Cost least = bitmap->path.total_cost;
  ListCell* cell = nullptr;
  foreach (cell, table->pathlist) {
    const auto* path = static_cast<Path*>(lfirst(cell));
    least = path->param_info == nullptr ? std::min(least, path->total_cost) : least;
  }
  return least;
}

// The path gets the costs of the way that is cheaper for the first page.
void add_bitmap(PlannerInfo* root, CustomPath* path, FilteredScanOptions& options) {
  const auto* scan = linitial_node(IndexPath, path->custom_paths);
  RelOptInfo* table = path->path.parent;
  const bool needs_null_vectors = must_add_null_vectors(root, scan, options.is_rewritten);
  BitmapHeapPath* bitmap =
      leaves_conditions(scan) || (needs_null_vectors && table->baserestrictinfo != NIL)
          ? cheapest_bitmap(root, table)
          : nullptr;
  if (bitmap == nullptr || !may_find_matches_first(root, scan)) {
    return;
  }
  Cost bitmap_cost = 0;
  Selectivity share = 0;
  cost_bitmap_tree_node(bitmap->bitmapqual, &bitmap_cost, &share);
  const bool narrows_search =
      leaves_conditions(scan) &&
      (scan->indexclauses == NIL ||
       share <= kLargestUsefulShare *
                    clauselist_selectivity(root, get_quals_from_indexclauses(scan->indexclauses),
                                           static_cast<int>(table->relid), JOIN_INNER, nullptr));
  if (!narrows_search && !needs_null_vectors) {
    return;
  }
  path->custom_paths = lappend(path->custom_paths, bitmap);
  path->path.parallel_safe = path->path.parallel_safe && bitmap->path.parallel_safe;
  if (!narrows_search) {
    options.bitmap_rows = INT_MAX;  // so that only the look for NULL vectors takes it
    return;
  }
  options.bitmap_rows = static_cast<int>(std::min<double>(share * table->tuples, INT_MAX));

  const Cost startup = bitmap_cost + exact_search_cost(options.bitmap_rows);
  // The sort that it competes with is not charged for detoasting, so that is taken off here.
  const Cost spared = path->path.rows >= kFewestToRank
                          ? std::min(detoasting_cost(scan->indexinfo, path->path.rows), startup)
                          : 0;
  const Cost total = std::max(startup + fetch_cost(table, bitmap) - spared, startup);
  const double limit = rows_wanted(root).limit;
  const double part = limit > 0 ? std::min(limit / path->path.rows, 1.0) : 0;
  Path& costs = path->path;
  if (startup + part * (total - startup) <
      costs.startup_cost + part * (costs.total_cost - costs.startup_cost)) {
    costs.startup_cost = startup;
    costs.total_cost = total;
  }
}

Path* filtered_path(PlannerInfo* root, IndexPath* scan, bool is_rewritten) {
  auto* path = castNode(CustomPath, wrap(&scan->path, kFilteredPath));
  FilteredScanOptions options{.is_minimum = computes_minimum(root), .is_rewritten = is_rewritten};
  if (is_rewritten && !has_keywords(scan->indexinfo) &&
      index::rewritten_orders() == index::RewrittenOrders::exact) {
    const Cost search = exact_search_cost(scan->indexselectivity * scan->indexinfo->tuples);
    path->path.startup_cost += search;
    path->path.total_cost += search;
  }
  add_bitmap(root, path, options);
  path->custom_private = options.to_list();
  return &path->path;
}

// If a later page were sorted while the first is walked, the two would overlap. So the cost of the
// rows that an OFFSET skips is taken off. In a join the planner could use the cheaper path in other
// ways, and it is left alone.
void price_as_first_page(PlannerInfo* root, Path* path) {
  const double limit = rows_wanted(root).limit;
  const double rows_read = std::min(root->limit_tuples, path->rows);
  if (limit > 0 && rows_read > limit && bms_membership(root->all_baserels) == BMS_SINGLETON) {
    path->total_cost =
        path->startup_cost + (path->total_cost - path->startup_cost) * limit / rows_read;
  }
}

// The planner charges every path for computing the order's key, but a scan takes that from the
// index. Parsing a document costs more than all the rest, so that is taken off in advance.
void spare_the_parsing(PlannerInfo* root, Path* path, const IndexPath* scan) {
  QualCost key;
  cost_qual_eval(&key, scan->indexorderbys, root);
  path->total_cost = std::max(path->startup_cost, path->total_cost - key.per_tuple * path->rows);
}

}  // namespace

// That tests conditions on rows that the query would never have reached, and leaves out those on
// the distance. No condition may be tested without the security policies that come before it.
bool may_find_matches_first(PlannerInfo* root, const IndexPath* scan) {
  const RelOptInfo* table = scan->path.parent;
  ListCell* cell = nullptr;
  foreach (cell, table->baserestrictinfo) {
    const auto* condition = lfirst_node(RestrictInfo, cell);
    auto* clause = reinterpret_cast<Node*>(condition->clause);
    if (has_effects(root, clause) || (condition->security_level < root->qual_security_level &&
                                      scan::mentions(clause, distance_of(scan)))) {
      return false;
    }
  }
  return is_heap(root, table);
}

void adjust_scan_paths(PlannerInfo* root, RelOptInfo* table) {
  ListCell* cell = nullptr;
  foreach (cell, table->pathlist) {
    auto* path = static_cast<Path*>(lfirst(cell));
    if (is_search(path) && is_usable(path) &&
        (leaves_conditions(castNode(IndexPath, path)) || computes_minimum(root) ||
         must_add_null_vectors(root, castNode(IndexPath, path), false))) {
      lfirst(cell) = path = filtered_path(root, castNode(IndexPath, path), false);
    }
    if (const IndexPath* scan =
            is_search(path) ? castNode(IndexPath, path) : scan_of_filtered(path)) {
      if (has_keywords(scan->indexinfo)) {
        spare_the_parsing(root, path, scan);
      }
      price_as_first_page(root, path);
    }
  }
}

Path* rewritten_path(PlannerInfo* root, IndexPath* scan, PathKey* key) {
  Path* path = filtered_path(root, scan, true);
  path->pathkeys = key != nullptr ? lappend(NIL, key) : NIL;
  return path;
}

IndexPath* scan_of_filtered(const Path* path) {
  return has_methods(path, kFilteredPath)
             ? linitial_node(IndexPath, reinterpret_cast<const CustomPath*>(path)->custom_paths)
             : nullptr;
}

}  // namespace ruvector::planner
