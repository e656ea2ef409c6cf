#include "extension/planner/paths.h"
#include "extension/compatibility/pgvector_limits.h"
#include "extension/planner/filtered_path.h"
#include "extension/planner/full_count_path.h"
#include "extension/planner/orders.h"

extern "C" {
#include <optimizer/paths.h>
#include <optimizer/planner.h>
}

namespace ruvector::planner {
namespace {

set_rel_pathlist_hook_type next_table_hook = nullptr;
create_upper_paths_hook_type next_upper_hook = nullptr;

void after_table_paths(PlannerInfo* root, RelOptInfo* table, Index number, RangeTblEntry* entry) {
  if (next_table_hook != nullptr) {
    next_table_hook(root, table, number, entry);
  }
  // PostgreSQL makes no index path for a sample, nor for a table as the parent of others.
  const bool can_use_indexes = table->indexlist != NIL && entry->tablesample == nullptr &&
                               !entry->inh && !IS_DUMMY_REL(table);
  if (can_use_indexes && root->query_pathkeys != NIL) {
    add_ordered_paths(root, table);
    if (!compatibility::pgvector_limits()) {
      adjust_scan_paths(root, table);
    }
  }
  if (can_use_indexes) {
    add_bounded_paths(root, table);
  }
}

void after_upper_paths(PlannerInfo* root, UpperRelationKind stage, RelOptInfo* input,
                       RelOptInfo* output, void* extra) {
  if (next_upper_hook != nullptr) {
    next_upper_hook(root, stage, input, output, extra);
  }
  if (stage == UPPERREL_FINAL && !compatibility::pgvector_limits()) {
    keep_full_count(root, output);
  }
}

}  // namespace

void install_hooks() {
  next_table_hook = set_rel_pathlist_hook;
  set_rel_pathlist_hook = after_table_paths;
  next_upper_hook = create_upper_paths_hook;
  create_upper_paths_hook = after_upper_paths;
}

}  // namespace ruvector::planner
