// A scan reads no index pages, so its cost is all CPU: a search before the first row, and a share
// of the further searches for each row after it. The planner adds the visits to the heap.
#include <algorithm>

#include "extension/index/method.h"
#include "extension/index/settings.h"
#include "extension/index/vector_class.h"
#include "extension/planner/cost.h"
#include "extension/planner/filter_clauses.h"
#include "extension/planner/index_paths.h"
#include "extension/planner/missing_rows.h"

extern "C" {
#include <access/genam.h>
#include <access/heaptoast.h>
#include <catalog/partition.h>
#include <optimizer/optimizer.h>
#include <utils/lsyscache.h>
#include <utils/selfuncs.h>
}

namespace ruvector::planner {
namespace {

// A request to the engine and its reply, in the units of index/search_cost.h.
constexpr double kRoundTrip = 400;

// Above any sum of disable_cost, and finite, so that the planner can subtract it.
constexpr Cost kUnusable = 1e30;

index::SearchCost engine_work(Relation index, double rows, double matches) {
  return index::is_vector_index(index) && index::search_exactness() == engine::Exactness::exact
             ? index::cost_of_scanning(matches)
             : index::method_of(index).search_cost(index, rows, matches);
}

// The index leaves out NULL vectors, so it cannot be used to look for them.
bool looks_for_null_vectors(const IndexPath* path) {
  ListCell* cell = nullptr;
  foreach (cell, path->indexclauses) {
    const auto* clause = lfirst_node(IndexClause, cell);
    const Expr* test = clause->rinfo->clause;
    if (clause->indexcol == 0 && IsA(test, NullTest) &&
        reinterpret_cast<const NullTest*>(test)->nulltesttype == IS_NULL) {
      return true;
    }
  }
  return false;
}

// Whether the query is scored by this index, or by one of which it is a partition.
bool scores_query(const IndexPath* path) {
  const auto* query = static_cast<Node*>(lsecond(linitial_node(OpExpr, path->indexorderbys)->args));
  const List* arguments =
      IsA(query, FuncExpr) ? reinterpret_cast<const FuncExpr*>(query)->args : NIL;
  if (list_length(arguments) != 2 || !IsA(lsecond(arguments), Const)) {
    return false;
  }
  const Oid named = DatumGetObjectId(lsecond_node(Const, arguments)->constvalue);
  const Oid own = path->indexinfo->indexoid;
  return named == own ||
         (get_rel_relispartition(own) && list_member_oid(get_partition_ancestors(own), named));
}

// A scan has one ORDER BY key, and serves only to give that order. A path that takes values from
// another table would be used as a way to look rows up.
bool can_be_scanned(const IndexPath* path) {
  return list_length(path->indexorderbys) == 1 && path->path.param_info == nullptr &&
         linitial_int(path->indexorderbycols) == 0 &&
         (has_keywords(path->indexinfo) ? scores_query(path) : !looks_for_null_vectors(path));
}

}  // namespace

Cost exact_search_cost(double rows) {
  return (kRoundTrip + index::cost_of_scanning(rows).first_row) * cpu_operator_cost;
}

Cost detoasting_cost(const IndexOptInfo* index, double rows) {
  constexpr Cost kToastedKilobyte = 1.5;  // where a unit stood for 1 to 2 microseconds
  const double bytes = static_cast<double>(index->pages) * BLCKSZ / std::max(index->tuples, 1.0);
  return bytes > TOAST_TUPLE_THRESHOLD ? rows * kToastedKilobyte * bytes / 1024 : 0;
}

bool is_usable(const Path* path) {
  return path->startup_cost < kUnusable;
}

void estimate_cost(PlannerInfo* root, IndexPath* path, double /*loop_count*/, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages) {
  *correlation = 0;
  *pages = 0;
  IndexOptInfo* info = path->indexinfo;
  const auto rule_out = [&] {
    *startup_cost = kUnusable;
    *total_cost = kUnusable;
    *selectivity = 1;
#if PG_VERSION_NUM >= 180000
    path->path.disabled_nodes += 1000;
#endif
  };
  if (!can_be_scanned(path)) {
    return rule_out();
  }

  adopt_filter_clauses(root, path);
  List* conditions = get_quals_from_indexclauses(path->indexclauses);
  *selectivity = clauselist_selectivity(root, add_predicate_to_index_quals(info, conditions),
                                        static_cast<int>(info->rel->relid), JOIN_INNER, nullptr);
  const double matches = std::min(*selectivity * info->rel->tuples, info->tuples);

  Relation index = index_open(info->indexoid, NoLock);
  const index::SearchCost work = engine_work(index, info->tuples, matches);
  const bool is_cosine = index::metric_of(index) == engine::Metric::cosine;
  index_close(index, NoLock);
  if (!has_keywords(info) && would_miss_rows(root, path, is_cosine)) {
    return rule_out();
  }

  *startup_cost = (kRoundTrip + work.first_row) * cpu_operator_cost +
                  index_other_operands_eval_cost(root, conditions) +
                  index_other_operands_eval_cost(root, path->indexorderbys);
  *total_cost = *startup_cost + matches * work.each_row * cpu_operator_cost;
}

}  // namespace ruvector::planner
