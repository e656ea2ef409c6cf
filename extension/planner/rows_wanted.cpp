#include <cstring>

#include "extension/executor/windows.h"
#include "extension/planner/rows_wanted.h"

extern "C" {
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <optimizer/paths.h>
}

namespace ruvector::planner {
namespace {

bool windows_stream(const PlannerInfo* root) {
  Query* query = root->parse;
  const WindowFuncLists* functions = find_window_functions(
      reinterpret_cast<Node*>(root->processed_tlist), list_length(query->windowClause));
  ListCell* window_cell = nullptr;
  foreach (window_cell, query->windowClause) {
    const auto* window = lfirst_node(WindowClause, window_cell);
    ListCell* cell = nullptr;
    foreach (cell, functions->windowFuncs[window->winref]) {
      if (!executor::is_streaming(lfirst_node(WindowFunc, cell), window->frameOptions)) {
        return false;
      }
    }
  }
  return true;
}

// Whether this level of the query reads all of its input before it returns a row.
bool reads_all_first(const PlannerInfo* root) {
  const Query* query = root->parse;
  return query->hasAggs || query->groupClause != NIL ||
         (query->hasWindowFuncs && !windows_stream(root)) ||
         !pathkeys_contained_in(root->sort_pathkeys, root->query_pathkeys);
}

}  // namespace

RowsWanted rows_wanted(PlannerInfo* root) {
  using Kind = RowsWanted::Kind;
  // The fraction is 0 unless a LIMIT or a cursor, here or further out, may stop this level.
  if (root->tuple_fraction <= 0) {
    return {Kind::all};
  }
  for (PlannerInfo* level = root; level != nullptr; level = level->parent_root) {
    if (reads_all_first(level)) {
      return {Kind::all};
    }
    Node* count = estimate_expression_value(level, level->parse->limitCount);
    if (count != nullptr && !IsA(count, Const)) {
      return {Kind::limit};
    }
    if (count != nullptr && !castNode(Const, count)->constisnull) {
      return {Kind::limit, static_cast<double>(DatumGetInt64(castNode(Const, count)->constvalue))};
    }
    // A subquery in an expression is planned before its parent's tables are set up. Unlike one in
    // FROM, it is not stopped by the parent's LIMIT.
    if (level->parent_root != nullptr && level->parent_root->simple_rel_array == nullptr) {
      return {Kind::all};
    }
  }
  return {Kind::cursor};
}

// That subquery has no mark but the name of its column. A user's subquery that looks the same only
// gets an exact answer too.
bool computes_minimum(const PlannerInfo* root) {
  if (root->parent_root == nullptr || !root->parent_root->parse->hasAggs ||
      list_length(root->processed_tlist) != 1) {
    return false;
  }
  const char* name = linitial_node(TargetEntry, root->processed_tlist)->resname;
  return name != nullptr && std::strcmp(name, "agg_target") == 0;
}

}  // namespace ruvector::planner
