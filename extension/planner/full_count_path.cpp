#include <algorithm>

#include "extension/executor/full_count.h"
#include "extension/planner/custom_path.h"
#include "extension/planner/effects.h"
#include "extension/planner/full_count_path.h"
#include "extension/planner/rows_wanted.h"
#include "extension/planner/scan_paths.h"

namespace ruvector::planner {
namespace {

Plan* plan_full_count(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* path, List* targets,
                      List* /*conditions*/, List* children) {
  auto* child = static_cast<Plan*>(linitial(children));
  CustomScan* plan = make_plan(path, targets, child, executor::kFullCount);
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

// What the rows of a path come from, in the order of their need for the node.
enum class Source { other, vector_scan, filtered_scan, joined_or_merged };

Source source_of(Path* path) {
  if (Path** input = input_of(path)) {
    return source_of(*input);
  }
  if (IsA(path, SubqueryScanPath)) {
    return source_of(castNode(SubqueryScanPath, path)->subpath);
  }
  if (IsA(path, NestPath)) {
    return source_of(castNode(NestPath, path)->jpath.outerjoinpath) != Source::other
               ? Source::joined_or_merged
               : Source::other;
  }
  if (IsA(path, MergeAppendPath)) {
    List* parts = castNode(MergeAppendPath, path)->subpaths;
    Source source = Source::other;
    ListCell* cell = nullptr;
    foreach (cell, parts) {
      source = std::max(source, source_of(static_cast<Path*>(lfirst(cell))));
    }
    return source == Source::filtered_scan && list_length(parts) > 1 ? Source::joined_or_merged
                                                                     : source;
  }
  return is_filtered_scan(path) ? Source::filtered_scan
         : is_vector_scan(path) ? Source::vector_scan
                                : Source::other;
}

}  // namespace

// WHERE CURRENT OF finds its row either by a row lock, which is an effect, or in a scan that has no
// join or merge above it. So it never meets this node.
void keep_full_count(PlannerInfo* root, RelOptInfo* result) {
  ListCell* cell = nullptr;
  foreach (cell, result->pathlist) {
    auto** place = reinterpret_cast<Path**>(&lfirst(cell));
    if (IsA(*place, LimitPath)) {
      place = &castNode(LimitPath, *place)->subpath;
    }
    while (Path** input = input_of(*place)) {
      place = input;
    }
    Path* path = *place;
    if ((IsA(path, NestPath) || IsA(path, MergeAppendPath)) && path->param_info == nullptr &&
        source_of(path) == Source::joined_or_merged &&
        rows_wanted(root).kind == RowsWanted::Kind::limit && !joins_have_effects(root) &&
        !has_effects(root, reinterpret_cast<Node*>(path->pathtarget->exprs))) {
      *place = wrap(path, kFullCountPath);
    }
  }
}

}  // namespace ruvector::planner
