#include "extension/planner/full_count.h"
#include "extension/scan/scan_plan.h"

extern "C" {
#include <executor/executor.h>
#include <executor/nodeLimit.h>
#include <lib/ilist.h>
#include <optimizer/optimizer.h>
#include <utils/memutils.h>
}

namespace ruvector::planner {
namespace {

struct HeldLimit {
  dlist_node link;
  MemoryContextCallback unlink;
  LimitState* node;
  ExecProcNodeMtd next_row;  // the node's own
  List* scans;
  MemoryContext row_memory;
  List* rows;  // of MinimalTuple
  int position;
  bool ended;  // the node has no rows beyond those held
  TupleTableSlot* slot;
};

// Those of all running plans: a LimitState has no room for a pointer of ours.
dlist_head held_limits = DLIST_STATIC_INIT(held_limits);

HeldLimit& held_limit_of(const PlanState* node) {
  for (dlist_node* link = held_limits.head.next; link != &held_limits.head; link = link->next) {
    auto* held = reinterpret_cast<HeldLimit*>(link);
    if (&held->node->ps == node) {
      return *held;
    }
  }
  elog(ERROR, "LIMIT node is not known to RuVector");
}

// Stops at work_mem. A result that large is passed on as it comes.
void hold_rows(HeldLimit& held, bool exact) {
  ListCell* cell = nullptr;
  foreach (cell, held.scans) {
    auto* plan = static_cast<scan::ScanPlan*>(lfirst(cell));
    plan->exact = exact;
    plan->may_have_missed_rows = false;
  }
  ExecClearTuple(held.slot);
  MemoryContextReset(held.row_memory);
  held.rows = NIL;
  held.position = 0;
  held.ended = false;
  for (std::size_t bytes = 0; bytes < work_mem * std::size_t{1024};) {
    TupleTableSlot* row = held.next_row(&held.node->ps);
    if (TupIsNull(row)) {
      held.ended = true;
      return;
    }
    MemoryContext caller = MemoryContextSwitchTo(held.row_memory);
    MinimalTuple copy = ExecCopySlotMinimalTuple(row);
    held.rows = lappend(held.rows, copy);
    MemoryContextSwitchTo(caller);
    bytes += copy->t_len;
  }
}

bool may_have_missed_rows(const HeldLimit& held) {
  ListCell* cell = nullptr;
  foreach (cell, held.scans) {
    if (static_cast<scan::ScanPlan*>(lfirst(cell))->may_have_missed_rows) {
      return true;
    }
  }
  return false;
}

// Whether running the node again would call a volatile function again.
bool is_volatile(PlanState* node, void* context) {
  const auto calls_volatile = [](List* expressions) {
    return contain_volatile_functions(reinterpret_cast<Node*>(expressions));
  };
  const bool is_join =
      IsA(node, NestLoopState) || IsA(node, HashJoinState) || IsA(node, MergeJoinState);
  return calls_volatile(node->plan->targetlist) || calls_volatile(node->plan->qual) ||
         (is_join && calls_volatile(reinterpret_cast<Join*>(node->plan)->joinqual)) ||
         (IsA(node, LimitState) &&
          (contain_volatile_functions(castNode(Limit, node->plan)->limitCount) ||
           contain_volatile_functions(castNode(Limit, node->plan)->limitOffset))) ||
         (IsA(node, FunctionScanState) &&
          calls_volatile(castNode(FunctionScan, node->plan)->functions)) ||
         pg::walk_plan_state(node, is_volatile, context);
}

TupleTableSlot* next_held_row(PlanState* node) {
  HeldLimit& held = held_limit_of(node);
  LimitState* limit = held.node;
  if (limit->lstate == LIMIT_INITIAL || limit->lstate == LIMIT_RESCAN) {
    hold_rows(held, false);
    if (held.ended && list_length(held.rows) < limit->count && may_have_missed_rows(held)) {
      ExecReScanLimit(limit);
      hold_rows(held, true);
    }
  }
  if (held.position == list_length(held.rows)) {
    return held.ended ? nullptr : held.next_row(node);
  }
  ExecForceStoreMinimalTuple(static_cast<MinimalTuple>(list_nth(held.rows, held.position++)),
                             held.slot, false);
  return held.slot;
}

}  // namespace

void ensure_full_count(LimitState* limit, List* scans) {
  PlanState* node = &limit->ps;
  if (is_volatile(node, nullptr)) {
    return;
  }
  auto* held = static_cast<HeldLimit*>(palloc0(sizeof(HeldLimit)));
  held->node = limit;
  held->next_row = node->ExecProcNodeReal;
  held->scans = scans;
  held->row_memory =
      AllocSetContextCreate(CurrentMemoryContext, "RuVector held rows", ALLOCSET_DEFAULT_SIZES);
  // The consumer's expressions are compiled for the node's kind of slot.
  held->slot = ExecInitExtraTupleSlot(node->state, ExecGetResultType(node),
                                      ExecGetResultSlotOps(node, nullptr));
  held->unlink.func = [](void* link) { dlist_delete(static_cast<dlist_node*>(link)); };
  held->unlink.arg = &held->link;
  MemoryContextRegisterResetCallback(CurrentMemoryContext, &held->unlink);
  dlist_push_head(&held_limits, &held->link);
  ExecSetExecProcNode(node, next_held_row);
}

}  // namespace ruvector::planner
