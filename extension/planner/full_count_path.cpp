#include <algorithm>
#include <climits>

#include "extension/executor/full_count.h"
#include "extension/planner/cost.h"
#include "extension/planner/custom_path.h"
#include "extension/planner/effects.h"
#include "extension/planner/filtered_path.h"
#include "extension/planner/full_count_path.h"
#include "extension/planner/index_paths.h"
#include "extension/planner/rows_wanted.h"

extern "C" {
#include <optimizer/cost.h>
#include <optimizer/pathnode.h>
}

namespace ruvector::planner {
namespace {

// To walk to a row and join it. The planner's costs are mostly for reading pages, and say little of
// this. One of its units stood for 1 to 2 microseconds of a join in memory.
constexpr Cost kWalkedRow = 4;

// The share of the sort's cost that is spent on the nearest rows before giving up on them.
constexpr double kShareBeforeSort = 1.0 / 3;
// A join of the nearest rows that costs up to so many sorts at worst is kept without a reserve.
constexpr double kBearableLoss = 10;

Plan* plan_full_count(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* path, List* targets,
                      List* /*conditions*/, List* children) {
  auto* child = static_cast<Plan*>(linitial(children));
  CustomScan* plan = make_plan(path, targets, child, executor::kFullCount);
  plan->custom_plans = children;
  plan->custom_private = path->custom_private;
  plan->custom_scan_tlist = static_cast<List*>(copyObjectImpl(child->targetlist));
  return &plan->scan.plan;
}

const CustomPathMethods kFullCountPath{"RuVector Full Count", plan_full_count, nullptr};

// The input of a path that returns one row for each of its input's, in about the same order.
Path** input_of(Path* path) {
  switch (nodeTag(path)) {
    case T_ProjectionPath:
      return &castNode(ProjectionPath, path)->subpath;
    case T_IncrementalSortPath:
      return &castNode(IncrementalSortPath, path)->spath.subpath;
    case T_WindowAggPath:
      return &castNode(WindowAggPath, path)->subpath;
    default:
      return nullptr;
  }
}

// The vector scans that give a path its order.
struct Source {
  const IndexPath* scan = nullptr;  // one of them
  double rows = 0;                  // that they return in all
  bool is_filtered = false;
  bool needs_node = false;
};

Source source_of(Path* path) {
  if (Path** input = input_of(path)) {
    return source_of(*input);
  }
  if (IsA(path, SubqueryScanPath)) {
    return source_of(castNode(SubqueryScanPath, path)->subpath);
  }
  Source source;
  if (IsA(path, NestPath)) {
    source = source_of(castNode(NestPath, path)->jpath.outerjoinpath);
    source.needs_node = source.scan != nullptr;
  } else if (IsA(path, MergeAppendPath)) {
    List* parts = castNode(MergeAppendPath, path)->subpaths;
    ListCell* cell = nullptr;
    foreach (cell, parts) {
      const Source part = source_of(static_cast<Path*>(lfirst(cell)));
      source = {
          part.scan != nullptr ? part.scan : source.scan, source.rows + part.rows,
          source.is_filtered || part.is_filtered,
          source.needs_node || part.needs_node || (part.is_filtered && list_length(parts) > 1)};
    }
  } else if (const IndexPath* scan = scan_of_filtered(path)) {
    source = {scan, path->rows, true};
  } else if (is_search(path)) {
    source = {castNode(IndexPath, path), path->rows};
  }
  return source;
}

// A subquery's path can be made into a plan only once.
bool has_subquery(const PlannerInfo* root, const RelOptInfo* join) {
  for (int i = -1; (i = bms_next_member(join->relids, i)) >= 0;) {
    // From version 16 on, the set also has a number for each outer join.
    const RelOptInfo* table = root->simple_rel_array[i];
    if (table != nullptr && table->rtekind == RTE_SUBQUERY) {
      return true;
    }
  }
  return false;
}

// The same rows as `ordered` gives, by the cheapest join in any order and a sort. Null if there is
// no such path.
Path* join_and_sort(PlannerInfo* root, const Path* ordered, double limit) {
  if (!enable_sort || !IsA(ordered, NestPath)) {
    return nullptr;
  }
  ListCell* cell = nullptr;
  foreach (cell, ordered->parent->pathlist) {  // in order of cost
    auto* path = static_cast<Path*>(lfirst(cell));
    path = IsA(path, ProjectionPath) ? castNode(ProjectionPath, path)->subpath : path;
    if (path->param_info == nullptr && source_of(path).scan == nullptr &&
        equal(path->pathtarget->exprs, ordered->pathtarget->exprs)) {
      return &create_sort_path(root, path->parent, path, ordered->pathkeys, limit > 0 ? limit : -1)
                  ->path;
    }
  }
  return nullptr;
}

// With no plan in reserve, either choice can prove wrong: the sort if the first rows survive the
// join, and the nearest rows if none does. This takes the one that then loses by the smaller
// factor.
bool is_sort_safer(Cost sort, const Path* ordered, double expected_rows, double all_rows) {
  const Cost at_worst = ordered->total_cost;
  const Cost as_expected = ordered->startup_cost + (at_worst - ordered->startup_cost) *
                                                       std::min(expected_rows / all_rows, 1.0);
  return at_worst > kBearableLoss * sort && at_worst / sort > sort / as_expected;
}

// The path to use for `ordered`, which is `ordered` itself if there is no better.
Path* guard(PlannerInfo* root, Path* ordered) {
  const Source source = source_of(ordered);
  if (!source.needs_node || ordered->pathkeys == NIL || ordered->param_info != nullptr) {
    return ordered;
  }
  const RowsWanted wanted = rows_wanted(root);
  if (wanted.kind != RowsWanted::Kind::limit || joins_have_effects(root) ||
      has_effects(root, reinterpret_cast<Node*>(ordered->pathtarget->exprs))) {
    return ordered;
  }
  // Without the OFFSET, so that all pages of a result take the same way.
  Path* sort = join_and_sort(root, ordered, wanted.limit);
  const Cost sort_cost =
      sort != nullptr ? sort->total_cost + detoasting_cost(source.scan->indexinfo, sort->rows) : 0;
  const double affordable_rows = sort_cost / kWalkedRow;
  // The nearest rows must be expected to suffice before the scans would give up on them. That
  // prices the risk that few rows survive the join, or that they lie far away.
  const double expected_rows = wanted.limit * source.rows / ordered->rows;
  const bool is_locked = root->parse->rowMarks != NIL;
  const bool has_reserve = sort != nullptr && !is_locked && !has_subquery(root, ordered->parent);
  if (sort != nullptr &&
      (expected_rows > affordable_rows * kShareBeforeSort ||
       (!has_reserve && is_sort_safer(sort_cost, ordered, expected_rows, source.rows)))) {
    return sort;
  }
  if (is_locked) {
    return ordered;
  }
  auto* path = castNode(CustomPath, wrap(ordered, kFullCountPath));
  if (has_reserve) {
    path->custom_paths = lappend(path->custom_paths, sort);
    path->path.parallel_safe = path->path.parallel_safe && sort->parallel_safe;
    const double rows = std::min<double>(affordable_rows * kShareBeforeSort, INT_MAX);
    path->custom_private = lappend_int(NIL, static_cast<int>(rows));
  }
  return &path->path;
}

// Returns whether the path now starts with a sort, whose cost it then has.
bool guard_below(PlannerInfo* root, Path** place) {
  Path* path = *place;
  Path** input = IsA(path, LimitPath)      ? &castNode(LimitPath, path)->subpath
                 : IsA(path, LockRowsPath) ? &castNode(LockRowsPath, path)->subpath
                                           : input_of(path);
  if (input == nullptr) {
    if (!IsA(path, NestPath) && !IsA(path, MergeAppendPath)) {
      return false;
    }
    *place = guard(root, path);
    return IsA(*place, SortPath);
  }
  const bool is_sorted = guard_below(root, input);
  path->parallel_safe = path->parallel_safe && (*input)->parallel_safe;
  if (!is_sorted) {
    return false;
  }
  path->startup_cost = (*input)->startup_cost;
  path->total_cost = (*input)->total_cost;
  return true;
}

}  // namespace

// WHERE CURRENT OF finds its row either by a row lock, or in a scan that has no join or merge above
// it. So it never meets the node.
void keep_full_count(PlannerInfo* root, RelOptInfo* result) {
  ListCell* cell = nullptr;
  foreach (cell, result->pathlist) {
    guard_below(root, reinterpret_cast<Path**>(&lfirst(cell)));
  }
}

}  // namespace ruvector::planner
