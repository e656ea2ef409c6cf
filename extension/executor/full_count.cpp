#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <utility>

#include "extension/compatibility/pgvector_limits.h"
#include "extension/executor/custom_node.h"
#include "extension/executor/full_count.h"

extern "C" {
#include <utils/tuplestore.h>
}

namespace ruvector::executor {
namespace {

using scan::Attempt;

struct FullCountState {
  CustomScanState node;
  Children children;
  PlanState* input;         // the child in use
  const LimitState* limit;  // if null, the node only passes rows on
  Attempt attempt;
  Tuplestorestate* held;
  TupleTableSlot* held_row;
  bool has_ended;                     // the input has no rows beyond those held
  Attempt::Request furthest_request;  // for EXPLAIN ANALYZE
};

FullCountState& state_of(CustomScanState* node) {
  return *reinterpret_cast<FullCountState*>(node);
}

void forget_rows(FullCountState& state) {
  ExecClearTuple(state.held_row);
  tuplestore_clear(state.held);
  state.has_ended = false;
}

void open_attempt(FullCountState& state) {
  const List* most_rows = castNode(CustomScan, state.node.ss.ps.plan)->custom_private;
  state.input = state.children.first;
  state.attempt = {true, false, most_rows != NIL ? linitial_int(most_rows) : HUGE_VAL,
                   Attempt::Request::none};
}

void begin(CustomScanState* node, EState* estate, int flags) {
  FullCountState& state = state_of(node);
  state.children = begin_children(node, estate, flags);
  open_attempt(state);
  state.held = tuplestore_begin_heap(false, false, work_mem);
  state.held_row =
      ExecInitExtraTupleSlot(estate, ExecGetResultType(state.input), &TTSOpsMinimalTuple);
}

// A LIMIT passes its bound to the sorts below it, but not through a custom scan.
void bound_sorts(const FullCountState& state) {
  const LimitState* limit = state.limit;
  if (outerPlanState(limit) == &state.node.ss.ps) {
    const bool is_bounded = !limit->noCount && limit->limitOption != LIMIT_OPTION_WITH_TIES;
    ExecSetTupleBound(is_bounded ? limit->count + limit->offset : -1, state.input);
  }
}

// Returns what the scans asked for meanwhile.
Attempt::Request hold_first_rows(FullCountState& state) {
  Attempt::Request& request = state.attempt.request;
  // With no count, the scans are exact by themselves.
  const int64 wanted = state.limit->noCount ? 0 : state.limit->count;
  for (int64 rows = 0; rows < wanted && request == Attempt::Request::none && !state.has_ended;
       ++rows) {
    TupleTableSlot* row = ExecProcNode(state.input);
    state.has_ended = TupIsNull(row);
    if (!state.has_ended) {
      tuplestore_puttupleslot(state.held, row);
    }
  }
  return std::exchange(request, Attempt::Request::none);
}

// An exact scan has no reason to ask for exact scans, so there are at most two attempts.
void settle_attempt(FullCountState& state) {
  bound_sorts(state);
  while (state.input == state.children.first) {
    const Attempt::Request request = hold_first_rows(state);
    if (request == Attempt::Request::none) {
      break;
    }
    state.furthest_request = std::max(state.furthest_request, request);
    forget_rows(state);
    state.attempt.is_exact = true;
    if (request == Attempt::Request::sort) {
      state.input = state.children.second;
      bound_sorts(state);
    }
    ExecReScan(state.input);
  }
  state.attempt.is_open = false;
}

TupleTableSlot* next_row(CustomScanState* node) {
  FullCountState& state = state_of(node);
  if (state.limit != nullptr && state.attempt.is_open) {
    settle_attempt(state);
  }
  TupleTableSlot* row = state.held_row;
  if (!tuplestore_gettupleslot(state.held, true, false, row)) {
    row = state.has_ended ? nullptr : ExecProcNode(state.input);
  }
  TupleTableSlot* result = ExecClearTuple(node->ss.ss_ScanTupleSlot);
  if (TupIsNull(row)) {
    return nullptr;
  }
  // The node's expressions are compiled for a virtual slot. A sort has its key in a further column.
  slot_getallattrs(row);
  const auto columns = static_cast<std::size_t>(result->tts_tupleDescriptor->natts);
  std::memcpy(result->tts_values, row->tts_values, columns * sizeof(Datum));
  std::memcpy(result->tts_isnull, row->tts_isnull, columns * sizeof(bool));
  ExecStoreVirtualTuple(result);

  PlanState* self = &node->ss.ps;
  if (self->ps_ProjInfo == nullptr) {
    return result;
  }
  ResetExprContext(self->ps_ExprContext);
  self->ps_ExprContext->ecxt_scantuple = result;
  return ExecProject(self->ps_ProjInfo);
}

void rescan(CustomScanState* node) {
  FullCountState& state = state_of(node);
  forget_rows(state);
  open_attempt(state);
  // Before the sorts decide whether their last result will do.
  if (state.limit != nullptr) {
    bound_sorts(state);
  }
  rescan_children(node);
}

void end(CustomScanState* node) {
  FullCountState& state = state_of(node);
  ExecClearTuple(state.held_row);
  tuplestore_end(state.held);
  end_children(node);
}

void explain(CustomScanState* node, List* /*ancestors*/, ExplainState* output) {
  constexpr std::array kWays{"nearest first", "nearest first, started over exactly", "sort"};
  if (output->analyze && !state_of(node).attempt.is_open) {
    ExplainPropertyText("Way", kWays[static_cast<std::size_t>(state_of(node).furthest_request)],
                        output);
  }
}

constexpr CustomExecMethods kMethods = [] {
  CustomExecMethods methods{};
  methods.CustomName = "RuVector Full Count";
  methods.BeginCustomScan = begin;
  methods.ExecCustomScan = next_row;
  methods.EndCustomScan = end;
  methods.ReScanCustomScan = rescan;
  methods.ExplainCustomScan = explain;
  return methods;
}();

Node* create_state(CustomScan* /*plan*/) {
  return reinterpret_cast<Node*>(make_state<FullCountState>(kMethods));
}

}  // namespace

const CustomScanMethods kFullCount{kMethods.CustomName, create_state};

bool is_full_count(const PlanState* node) {
  return has_methods(node, kMethods);
}

scan::Demand pass_demand(CustomScanState* full_count, scan::Demand demand) {
  FullCountState& state = state_of(full_count);
  // Holding a LIMIT's worth is no use if rows are dropped further up, or are held there anyway.
  if (demand.limit != nullptr && !demand.drops_rows && demand.attempt == nullptr &&
      !compatibility::pgvector_limits()) {
    state.limit = demand.limit;
    demand.attempt = &state.attempt;
  }
  return demand;
}

}  // namespace ruvector::executor
