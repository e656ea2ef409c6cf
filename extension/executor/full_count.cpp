#include <cstring>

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
  PlanState* input;
  const LimitState* limit;  // if null, the node only passes rows on
  Attempt attempt;
  Tuplestorestate* held;
  TupleTableSlot* held_row;
  bool has_ended;  // the input has no rows beyond those held
};

FullCountState& state_of(CustomScanState* node) {
  return *reinterpret_cast<FullCountState*>(node);
}

void begin(CustomScanState* node, EState* estate, int flags) {
  FullCountState& state = state_of(node);
  state.input = begin_child(node, estate, flags);
  state.held = tuplestore_begin_heap(false, false, work_mem);
  state.held_row =
      ExecInitExtraTupleSlot(estate, ExecGetResultType(state.input), &TTSOpsMinimalTuple);
}

void forget_rows(FullCountState& state) {
  ExecClearTuple(state.held_row);
  tuplestore_clear(state.held);
  state.has_ended = false;
}

void hold_first_rows(FullCountState& state) {
  const LimitState* limit = state.limit;
  // A LIMIT passes its bound to the sorts below it, but not through a custom scan.
  if (outerPlanState(limit) == &state.node.ss.ps) {
    const bool is_bounded = !limit->noCount && limit->limitOption != LIMIT_OPTION_WITH_TIES;
    ExecSetTupleBound(is_bounded ? limit->count + limit->offset : -1, state.input);
  }
  // With no count, the scans are exact by themselves.
  const int64 wanted = limit->noCount ? 0 : limit->count;
  for (int64 rows = 0; rows < wanted && state.attempt == Attempt::first && !state.has_ended;
       ++rows) {
    TupleTableSlot* row = ExecProcNode(state.input);
    state.has_ended = TupIsNull(row);
    if (!state.has_ended) {
      tuplestore_puttupleslot(state.held, row);
    }
  }
  if (state.attempt == Attempt::given_up) {
    forget_rows(state);
    state.attempt = Attempt::exact;
    ExecReScan(state.input);
  } else {
    state.attempt = Attempt::released;
  }
}

TupleTableSlot* next_row(CustomScanState* node) {
  FullCountState& state = state_of(node);
  if (state.limit != nullptr && state.attempt == Attempt::first) {
    hold_first_rows(state);
  }
  TupleTableSlot* row = state.held_row;
  if (!tuplestore_gettupleslot(state.held, true, false, row)) {
    row = state.has_ended ? nullptr : ExecProcNode(state.input);
  }
  TupleTableSlot* result = ExecClearTuple(node->ss.ss_ScanTupleSlot);
  if (TupIsNull(row)) {
    return nullptr;
  }
  // The node's expressions are compiled for a virtual slot.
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
  state.attempt = Attempt::first;
  rescan_child(node);
}

void end(CustomScanState* node) {
  FullCountState& state = state_of(node);
  ExecClearTuple(state.held_row);
  tuplestore_end(state.held);
  ExecEndNode(state.input);
}

constexpr CustomExecMethods kMethods = [] {
  CustomExecMethods methods{};
  methods.CustomName = "RuVector Full Count";
  methods.BeginCustomScan = begin;
  methods.ExecCustomScan = next_row;
  methods.EndCustomScan = end;
  methods.ReScanCustomScan = rescan;
  return methods;
}();

Node* create_state(CustomScan* /*plan*/) {
  auto* state = make_state<FullCountState>(kMethods);
  state->attempt = Attempt::first;
  return reinterpret_cast<Node*>(state);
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
