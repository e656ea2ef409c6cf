#include <cmath>

#include "extension/boundary/path_keys.h"
#include "extension/compatibility/pgvector_limits.h"
#include "extension/index/rubm25.h"
#include "extension/index/settings.h"
#include "extension/index/vector_class.h"
#include "extension/planner/cost.h"
#include "extension/planner/filtered_path.h"
#include "extension/planner/index_paths.h"
#include "extension/planner/missing_rows.h"
#include "extension/planner/orders.h"
#include "extension/planner/rows_wanted.h"
#include "extension/scan/distance_bounds.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <optimizer/optimizer.h>
#include <optimizer/pathnode.h>
#include <optimizer/paths.h>
#include <utils/lsyscache.h>
}

namespace ruvector::planner {
namespace {

using scan::Operation;

// How a value moves as the distance grows, and the least that it can be.
struct Trend {
  bool rises;
  double least;

  Trend reversed() const { return {!rises, -HUGE_VAL}; }
};

// NaN unless the operand is known now.
double constant_of(const Node* operand) {
  const auto* constant = reinterpret_cast<const Const*>(operand);
  return operand != nullptr && IsA(operand, Const) && !constant->constisnull
             ? scan::float_value(constant->constvalue, constant->consttype)
             : NAN;
}

// Nothing if the result may both rise and fall.
std::optional<Trend> after(const scan::Step& step, Trend x) {
  const double c = constant_of(step.operand);
  const bool has_sign = std::isfinite(c) && c != 0;
  const auto only_if = [](bool holds, Trend trend) {
    return holds ? std::optional(trend) : std::nullopt;
  };
  switch (step.operation) {
    case Operation::add:
    case Operation::subtract: {
      const double least = x.least + (step.operation == Operation::add ? c : -c);
      // `distance + 0` is how users ask for a sort.
      return only_if(c != 0, {x.rises, std::isnan(least) ? -HUGE_VAL : least});
    }
    case Operation::subtract_from:
    case Operation::negate:
      return x.reversed();
    case Operation::multiply:
      return only_if(has_sign, c > 0 ? Trend{x.rises, x.least * c} : x.reversed());
    case Operation::divide:
      return only_if(has_sign, c > 0 ? Trend{x.rises, x.least / c} : x.reversed());
    case Operation::divide_into:
      return only_if(has_sign && x.least > 0,
                     c > 0 ? Trend{!x.rises, 0} : Trend{x.rises, -HUGE_VAL});
    case Operation::power:
      return only_if(has_sign && c > 0 && x.least >= 0, {x.rises, 0});
    case Operation::square_root:
      return only_if(x.least >= 0, {x.rises, 0});
    case Operation::exponential:
      return Trend{x.rises, 0};
    case Operation::logarithm:
    case Operation::common_logarithm:
    case Operation::round:
      return Trend{x.rises, -HUGE_VAL};
    case Operation::change_precision:
      return x;
  }
  pg_unreachable();
}

// Whether sorting by the form in this direction puts the nearest rows first.
bool puts_nearest_first(const scan::DistanceForm& form, bool is_ascending, bool can_be_negative) {
  std::optional<Trend> trend = Trend{true, can_be_negative ? -HUGE_VAL : 0};
  for (std::size_t i = form.step_count; trend && i-- > 0;) {
    trend = after(form.steps()[i], *trend);
  }
  return trend && trend->rises == is_ascending;
}

bool can_be_negative(const IndexOptInfo* info) {
  Relation index = index_open(info->indexoid, NoLock);
  const bool is_product = index::metric_of(index) == engine::Metric::inner_product;
  index_close(index, NoLock);
  return is_product || has_keywords(info);
}

Oid ordering_operator(const IndexOptInfo* index) {
  const Oid type = index->opcintype[0];
  return has_keywords(index) ? index::keyword_operator(index->opfamily[0])
                             : get_opfamily_member(index->opfamily[0], type, type, 1);
}

scan::IndexDistance distance_of(const IndexOptInfo* index) {
  return {reinterpret_cast<Node*>(linitial_node(TargetEntry, index->indextlist)->expr),
          get_opcode(ordering_operator(index))};
}

PathKey* key_for(const IndexOptInfo* index, Node* query) {
  Expr* distance =
      make_opclause(ordering_operator(index), FLOAT8OID, false,
                    linitial_node(TargetEntry, index->indextlist)->expr,
                    reinterpret_cast<Expr*>(query), InvalidOid, index->indexcollations[0]);
  set_opfuncid(castNode(OpExpr, distance));
  return pg::ascending_key(distance, index->rel);
}

List* searches_by(PlannerInfo* root, IndexOptInfo* index, PathKey* key) {
  List* paths = index_paths(root, index->rel, lappend(NIL, index), lappend(NIL, key));
  List* searches = NIL;
  ListCell* cell = nullptr;
  foreach (cell, paths) {
    if (auto* path = static_cast<Path*>(lfirst(cell)); is_search(path) && is_usable(path)) {
      searches = lappend(searches, path);
    }
  }
  return searches;
}

// Adds a path for one way to write the key, if the index can serve that.
void add_ordered_path(PlannerInfo* root, IndexOptInfo* index, PathKey* key, Node* expression) {
  const auto form = scan::form_of(expression, distance_of(index));
  if (!form || !pg::is_float_order(key) ||
      !puts_nearest_first(*form, pg::is_ascending(key), can_be_negative(index))) {
    return;
  }
  // A score with its tenant is no operator, but is the index's own order all the same.
  const bool is_own_order = form->step_count == 0 && !key->pk_nulls_first &&
                            (IsA(expression, OpExpr) || has_keywords(index));
  const bool is_rewritten = !is_own_order || !IsA(expression, OpExpr);
  if (is_own_order
          ? !is_rewritten && list_length(root->query_pathkeys) == 1
          : index::rewritten_orders() == index::RewrittenOrders::off ||
                (!has_keywords(index) && rows_wanted(root).kind != RowsWanted::Kind::limit) ||
                (key->pk_nulls_first && may_have_null_vectors(root, index))) {
    return;
  }

  List* searches = searches_by(root, index, is_rewritten ? key_for(index, form->query) : key);
  ListCell* cell = nullptr;
  foreach (cell, searches) {
    auto* search = lfirst_node(IndexPath, cell);
    // Only a look at the table can find the rows that have no vector, which the sort would keep.
    if (!may_leave_out_nulls(root, index) || may_find_matches_first(root, search)) {
      add_path(index->rel, is_rewritten ? rewritten_path(root, search, key) : &search->path);
    }
  }
}

// The scan ends at the bound, and takes each row's score from the index. Any other path has to
// parse every document.
void add_bounded_path(PlannerInfo* root, IndexOptInfo* index, RestrictInfo* condition) {
  const auto bound =
      scan::comparison_in(reinterpret_cast<Node*>(condition->clause), distance_of(index));
  if (!bound || !puts_nearest_first(bound->form, bound->is_upper, true)) {
    return;
  }
  List* searches = searches_by(root, index, key_for(index, bound->form.query));
  ListCell* cell = nullptr;
  foreach (cell, searches) {
    auto* search = lfirst_node(IndexPath, cell);
    Path& path = search->path;
    const Cost parsing =
        condition->eval_cost.per_tuple * search->indexselectivity * index->rel->tuples;
    path.total_cost =
        path.startup_cost +
        std::max(path.total_cost - path.startup_cost - parsing, 0.0) *
            clause_selectivity(root, reinterpret_cast<Node*>(condition), 0, JOIN_INNER, nullptr);
    add_path(index->rel, rewritten_path(root, search, nullptr));
  }
}

}  // namespace

void add_bounded_paths(PlannerInfo* root, RelOptInfo* table) {
  ListCell* index_cell = nullptr;
  foreach (index_cell, table->indexlist) {
    auto* index = lfirst_node(IndexOptInfo, index_cell);
    List* conditions = is_our_index(index) && has_keywords(index) ? table->baserestrictinfo : NIL;
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
      add_bounded_path(root, index, lfirst_node(RestrictInfo, cell));
    }
  }
}

void add_ordered_paths(PlannerInfo* root, RelOptInfo* table) {
  // A search of keywords is exact, and pgvector has none, so it can serve any use of an order.
  const bool takes_vectors =
      compare_pathkeys(root->query_pathkeys, root->sort_pathkeys) == PATHKEYS_EQUAL &&
      root->parse->distinctClause == NIL && !compatibility::pgvector_limits();
  auto* key = linitial_node(PathKey, root->query_pathkeys);
  ListCell* index_cell = nullptr;
  foreach (index_cell, table->indexlist) {
    auto* index = lfirst_node(IndexOptInfo, index_cell);
    List* expressions = is_our_index(index) && (takes_vectors || has_keywords(index))
                            ? pg::expressions_of(key, table)
                            : NIL;
    ListCell* cell = nullptr;
    foreach (cell, expressions) {
      add_ordered_path(root, index, key, static_cast<Node*>(lfirst(cell)));
    }
  }
}

}  // namespace ruvector::planner
