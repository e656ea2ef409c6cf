#include <algorithm>

#include "extension/executor/filtered_scan.h"
#include "extension/planner/cost.h"
#include "extension/planner/custom_path.h"
#include "extension/planner/effects.h"
#include "extension/planner/rows_wanted.h"
#include "extension/planner/scan_paths.h"

extern "C" {
#include <optimizer/pathnode.h>
#include <optimizer/paths.h>
}

namespace ruvector::planner {
namespace {

bool is_ours(const IndexOptInfo* index) {
  return reinterpret_cast<void (*)()>(index->amcostestimate) ==
         reinterpret_cast<void (*)()>(estimate_cost);
}

// The child has been planned as the table's whole scan. Its conditions move up, in the order that
// the planner gave them, which has row-level security first.
Plan* plan_filtered_scan(PlannerInfo* root, RelOptInfo* table, CustomPath* path, List* targets,
                         List* /*conditions*/, List* children) {
  auto* child = static_cast<Plan*>(linitial(children));
  // Conditions that hold for all rows or none are tested by a Result, and there is one above us
  // too.
  if (IsA(child, Result)) {
    child = outerPlan(child);
  }
  CustomScan* plan = make_plan(path, targets, child, executor::kFilteredScan);
  plan->scan.scanrelid = table->relid;
  plan->scan.plan.qual = child->qual;
  child->qual = NIL;
  child->targetlist = NIL;

  executor::FilteredScanOptions options{0, computes_minimum(root)};
  ListCell* cell = nullptr;
  foreach (cell, plan->scan.plan.qual) {
    if (has_effects(root, static_cast<Node*>(lfirst(cell)))) {
      break;
    }
    ++options.conditions_without_effects;
  }
  plan->custom_private = executor::to_list(options);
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

}  // namespace

void add_leading_key_paths(PlannerInfo* root, RelOptInfo* table) {
  List* const keys = root->query_pathkeys;
  ListCell* cell = nullptr;
  const auto has_our_index = [&] {
    foreach (cell, table->indexlist) {
      if (is_ours(lfirst_node(IndexOptInfo, cell))) {
        return true;
      }
    }
    return false;
  };
  if (list_length(keys) < 2 || keys != root->sort_pathkeys || !has_our_index()) {
    return;
  }
  // PostgreSQL matches an index to all keys or none before version 17, so it is shown only the
  // first. The paths that it makes for other indexes are dropped.
  List* const paths = table->pathlist;
  List* const partial_paths = table->partial_pathlist;
  List* const indexes = table->indexlist;
  table->pathlist = NIL;
  table->partial_pathlist = NIL;
  table->indexlist = NIL;
  foreach (cell, indexes) {
    if (is_ours(lfirst_node(IndexOptInfo, cell))) {
      table->indexlist = lappend(table->indexlist, lfirst(cell));
    }
  }
  root->query_pathkeys = lappend(NIL, linitial(keys));
  create_index_paths(root, table);
  List* const made = table->pathlist;
  root->query_pathkeys = keys;
  table->pathlist = paths;
  table->partial_pathlist = partial_paths;
  table->indexlist = indexes;
  foreach (cell, made) {
    if (auto* path = static_cast<Path*>(lfirst(cell)); is_vector_scan(path)) {
      add_path(table, path);
    }
  }
}

void adjust_scan_paths(PlannerInfo* root, RelOptInfo* table) {
  ListCell* cell = nullptr;
  foreach (cell, table->pathlist) {
    auto* path = static_cast<Path*>(lfirst(cell));
    if (!is_vector_scan(path) || !is_usable(path)) {
      continue;
    }
    price_as_first_page(root, path);
    if (leaves_conditions(castNode(IndexPath, path)) || computes_minimum(root)) {
      lfirst(cell) = wrap(path, kFilteredPath);
    }
  }
}

bool is_vector_scan(const Path* path) {
  const auto* scan = reinterpret_cast<const IndexPath*>(path);
  return IsA(path, IndexPath) && is_ours(scan->indexinfo) && scan->indexorderbys != NIL;
}

bool is_filtered_scan(const Path* path) {
  return has_methods(path, kFilteredPath);
}

}  // namespace ruvector::planner
