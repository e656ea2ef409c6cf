#include <utility>

#include "extension/planner/cost.h"
#include "extension/planner/index_paths.h"

extern "C" {
#include <catalog/pg_type.h>
#include <optimizer/cost.h>
#include <optimizer/pathnode.h>
#include <optimizer/paths.h>
}

namespace ruvector::planner {
namespace {

// The part of a path that reads indexes, if it can give a bitmap.
Path* bitmap_of(Path* path) {
  if (path->param_info != nullptr) {
    return nullptr;
  }
  if (IsA(path, BitmapHeapPath)) {
    return castNode(BitmapHeapPath, path)->bitmapqual;
  }
  const auto* scan = reinterpret_cast<IndexPath*>(path);
  return IsA(path, IndexPath) && scan->indexinfo->amhasgetbitmap && scan->indexorderbys == NIL &&
                 (scan->indexclauses != NIL || scan->indexinfo->indpred != NIL)
             ? path
             : nullptr;
}

Path* bitmap_of_cheapest(List* paths) {
  ListCell* cell = nullptr;
  foreach (cell, paths) {  // in order of cost
    if (Path* bitmap = bitmap_of(static_cast<Path*>(lfirst(cell)))) {
      return bitmap;
    }
  }
  return nullptr;
}

}  // namespace

bool is_our_index(const IndexOptInfo* index) {
  return reinterpret_cast<void (*)()>(index->amcostestimate) ==
         reinterpret_cast<void (*)()>(estimate_cost);
}

bool has_keywords(const IndexOptInfo* index) {
  return index->opcintype[0] == TEXTOID;
}

bool is_search(const Path* path) {
  const auto* scan = reinterpret_cast<const IndexPath*>(path);
  return IsA(path, IndexPath) && is_our_index(scan->indexinfo) && scan->indexorderbys != NIL;
}

// An error abandons the whole planning, so nothing has to be put back then.
List* index_paths(PlannerInfo* root, RelOptInfo* table, List* indexes, List* order) {
  const RelOptInfo before = *table;
  List* const query_order = std::exchange(root->query_pathkeys, order);
  List* const result_order = root->sort_pathkeys;
  if (pathkeys_contained_in(result_order, query_order)) {
    root->sort_pathkeys = order;
  }
  table->indexlist = indexes;
  table->pathlist = NIL;
  table->partial_pathlist = NIL;
  table->joininfo = NIL;
  table->has_eclass_joins = false;

  create_index_paths(root, table);

  root->query_pathkeys = query_order;
  root->sort_pathkeys = result_order;
  table->indexlist = before.indexlist;
  table->partial_pathlist = before.partial_pathlist;
  table->joininfo = before.joininfo;
  table->has_eclass_joins = before.has_eclass_joins;
  return std::exchange(table->pathlist, before.pathlist);
}

BitmapHeapPath* cheapest_bitmap(PlannerInfo* root, RelOptInfo* table) {
  if (!enable_bitmapscan) {
    return nullptr;
  }
  Path* bitmap = bitmap_of_cheapest(table->pathlist);
  // A path that lost to a sequential scan for its visits to the heap is still good for its bitmap.
  if (bitmap == nullptr) {
    List* others = NIL;
    ListCell* cell = nullptr;
    foreach (cell, table->indexlist) {
      if (lfirst_node(IndexOptInfo, cell)->amhasgetbitmap) {
        others = lappend(others, lfirst(cell));
      }
    }
    bitmap = bitmap_of_cheapest(index_paths(root, table, others, NIL));
  }
  return bitmap != nullptr ? create_bitmap_heap_path(root, table, bitmap, nullptr, 1, 0) : nullptr;
}

}  // namespace ruvector::planner
