#include <cstring>

#include "extension/boundary/open_relation.h"
#include "extension/boundary/relabelling.h"
#include "extension/collections/distributed_table.h"
#include "extension/index/rubm25.h"
#include "extension/index/tenant_column.h"
#include "extension/scoring/binding.h"
#include "extension/scoring/grouping.h"
#include "extension/scoring/origin.h"

extern "C" {
#include <access/genam.h>
#include <access/table.h>
#include <catalog/index.h>
#include <catalog/partition.h>
#include <catalog/pg_proc.h>
#include <catalog/pg_type.h>
#include <nodes/makefuncs.h>
#include <nodes/supportnodes.h>
#include <optimizer/optimizer.h>
#include <rewrite/rewriteManip.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
#include <utils/syscache.h>
}

namespace ruvector::scoring {
namespace {

// What binding needs of an index.
struct Binding {
  Oid index = InvalidOid;
  Oid table = InvalidOid;
  Oid order_by = InvalidOid;
  Oid collation = InvalidOid;
  AttrNumber tenant_column = InvalidAttrNumber;  // of the table
  bool is_ambiguous = false;

  static Binding of(Relation index) {
    const int tenant = index::tenant_column_of(index) + 1;
    return {index->rd_id, index->rd_index->indrelid, index::keyword_operator(index->rd_opfamily[0]),
            index->rd_indcollation[0],
            tenant > 0 ? index->rd_index->indkey.values[tenant] : AttrNumber{InvalidAttrNumber}};
  }
};

bool indexes(Relation index, Node* expression) {
  expression = pg::without_relabelling(expression);
  if (const AttrNumber column = index->rd_index->indkey.values[0]; column != InvalidAttrNumber) {
    return IsA(expression, Var) && castNode(Var, expression)->varattno == column;
  }
  return equal(
      pg::without_relabelling(static_cast<Node*>(linitial(RelationGetIndexExpressions(index)))),
      expression);
}

// Those that hold for every row of this part of FROM. Each is a tree until the planner has been
// over it, and a list from then on.
List* conditions_in(Node* from) {
  Node* own = nullptr;
  List* parts = NIL;
  if (from != nullptr && IsA(from, FromExpr)) {
    own = castNode(FromExpr, from)->quals;
    parts = castNode(FromExpr, from)->fromlist;
  } else if (from != nullptr && IsA(from, JoinExpr)) {
    const auto* join = castNode(JoinExpr, from);
    own = IS_OUTER_JOIN(join->jointype) ? nullptr : join->quals;
    parts = lappend(lappend(NIL, join->larg), join->rarg);
  }
  List* conditions = own == nullptr   ? NIL
                     : IsA(own, List) ? list_copy(castNode(List, own))
                                      : lappend(NIL, own);
  for (int i = 0; i < list_length(parts); ++i) {
    conditions = list_concat(conditions, conditions_in(static_cast<Node*>(list_nth(parts, i))));
  }
  return conditions;
}

Node* folded_conditions(const PlannerInfo* root) {
  return folded(root, conditions_in(reinterpret_cast<Node*>(root->parse->jointree)));
}

bool is_implied(PlannerInfo* root, const Origin& origin, List* predicate) {
  const int number = range_number(root, origin);
  if (number == 0) {
    return false;
  }
  ChangeVarNodes(reinterpret_cast<Node*>(predicate), 1, number, 0);
  return predicate_implied_by(predicate, castNode(List, folded_conditions(root)), false);
}

// A generic plan may not show which index is meant, where the plans for given values do. It is then
// left unbound, and so costs too much ever to be preferred to those.
bool has_parameter(Node* expression, void* /*context*/) {
  return expression != nullptr &&
         ((IsA(expression, Param) && castNode(Param, expression)->paramkind == PARAM_EXTERN) ||
          expression_tree_walker(expression, pg::tree_callback(has_parameter), nullptr));
}

// An index of the whole table comes first, and then a partial one that the query keeps to. Names
// decide among equals, since they outlast a dump and a REINDEX CONCURRENTLY.
Binding binding_for(PlannerInfo* root, const Origin& origin) {
  enum class Fit { none, partial, implied, whole };
  Binding best;
  Fit best_fit = Fit::none;
  NameData best_name{};
  int candidates = 0;
  Relation table = table_open(origin.table->relid, NoLock);
  List* all = RelationGetIndexList(table);
  table_close(table, NoLock);
  for (int i = 0; i < list_length(all); ++i) {
    Relation index = index_open(list_nth_oid(all, i), AccessShareLock);
    if (index::is_keyword_index(index) && index->rd_index->indisvalid &&
        indexes(index, origin.expression)) {
      List* predicate = RelationGetIndexPredicate(index);
      const Fit fit = predicate == NIL                      ? Fit::whole
                      : is_implied(root, origin, predicate) ? Fit::implied
                                                            : Fit::partial;
      ++candidates;
      if (fit > best_fit || (fit == best_fit &&
                             std::strcmp(RelationGetRelationName(index), NameStr(best_name)) < 0)) {
        best = Binding::of(index);
        best_fit = fit;
        best_name = index->rd_rel->relname;
      }
    }
    index_close(index, NoLock);
  }
  best.is_ambiguous = best_fit == Fit::partial && candidates > 1;
  return best;
}

Node* regclass_constant(Oid relation) {
  return reinterpret_cast<Node*>(
      makeConst(REGCLASSOID, -1, InvalidOid, sizeof(Oid), ObjectIdGetDatum(relation), false, true));
}

Node* array_of(Node* element) {
  ArrayExpr* array = makeNode(ArrayExpr);
  array->element_typeid = exprType(element);
  array->array_typeid = get_array_type(array->element_typeid);
  array->array_collid = exprCollation(element);
  array->elements = lappend(NIL, element);
  array->location = -1;
  return reinterpret_cast<Node*>(array);
}

// One in the schema of the function that scores.
Oid function_beside(Oid distance, const char* name, std::initializer_list<Oid> types) {
  return GetSysCacheOid3(
      PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
      PointerGetDatum(buildoidvector(types.begin(), static_cast<int>(types.size()))),
      ObjectIdGetDatum(get_func_namespace(distance)));
}

// `named` is the index as the query gives it. `tenant` may be null.
Node* bound_call(const Binding& binding, Node* document, Node* query, Node* named, Node* tenant) {
  const Oid distance = get_opcode(binding.order_by);
  const Oid bind = function_beside(distance, "keyword_query", {TEXTOID, REGCLASSOID});
  FuncExpr* bound = makeFuncExpr(bind, BYTEAOID, lappend(lappend(NIL, query), named), InvalidOid,
                                 InvalidOid, COERCE_EXPLICIT_CALL);
  auto* call = castNode(
      OpExpr, make_opclause(binding.order_by, FLOAT8OID, false, reinterpret_cast<Expr*>(document),
                            &bound->xpr, InvalidOid, binding.collation));
  call->opfuncid = distance;
  if (tenant == nullptr) {
    return reinterpret_cast<Node*>(call);
  }
  List* arguments =
      lappend(lappend(call->args, array_of(tenant)), regclass_constant(binding.index));
  return reinterpret_cast<Node*>(
      makeFuncExpr(distance, FLOAT8OID, arguments, InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
}

// Null unless the document is of a row of the index's table, and that has tenants.
Node* tenant_of(PlannerInfo* root, Node* document, const Origin& origin, const Binding& binding) {
  if (binding.tenant_column == InvalidAttrNumber || origin.table == nullptr) {
    return nullptr;
  }
  const Oid table = origin.table->relid;
  if (table != binding.table && !(get_rel_relispartition(table) &&
                                  list_member_oid(get_partition_ancestors(table), binding.table))) {
    return nullptr;
  }
  const char* name = get_attname(binding.table, binding.tenant_column, false);
  const AttrNumber column = get_attnum(table, name);
  Node* tenant = column_beside(root, document, origin, column);
  if (tenant == nullptr) {
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
             errmsg("the document comes from a subquery that lacks the column \"%s\"", name),
             errdetail("A row is scored by the statistics of its tenant."),
             errhint("Select that column in the subquery or the view, or score within it.")));
  }
  PlannerInfo* level = root;
  for (Index up = castNode(Var, tenant)->varlevelsup; up > 0; --up) {
    level = level->parent_root;
  }
  const Oid distance = get_opcode(binding.order_by);
  if (scores_mixed_groups(level, origin, column,
                          {function_beside(distance, "bind_bm25", {INTERNALOID}), distance})) {
    ereport(ERROR, (errcode(ERRCODE_GROUPING_ERROR),
                    errmsg("column \"%s\" must appear in the GROUP BY clause", name),
                    errdetail("A row is scored by the statistics of its tenant."),
                    errhint("Group by that column in every grouping set, or score within an "
                            "aggregate function.")));
  }
  return tenant;
}

// The operator goes to the shards as it is written, and each binds it to its own index.
bool is_distributed(const Origin& origin) {
  return origin.table != nullptr && collections::is_distributed(origin.table->relid);
}

Node* bind_operator(PlannerInfo* root, Node* document, Node* query) {
  const Origin origin = origin_of(root, document);
  if (is_distributed(origin) || (origin.table == nullptr && origin.may_be_found_later)) {
    return nullptr;
  }
  const Binding binding = origin.table != nullptr ? binding_for(root, origin) : Binding{};
  if (!OidIsValid(binding.index)) {
    if (origin.table != nullptr && has_parameter(origin.expression, nullptr)) {
      return nullptr;
    }
    throw no_index_error();
  }
  if (binding.is_ambiguous) {
    if (has_parameter(folded_conditions(root), nullptr)) {
      return nullptr;
    }
    throw pg::Error(
        ERRCODE_AMBIGUOUS_FUNCTION, "the left side of <&> has several partial rubm25 indexes", {},
        "Repeat the predicate of one in the WHERE clause, or name the index in ruvector_bm25().");
  }
  return bound_call(binding, document, query, regclass_constant(binding.index),
                    tenant_of(root, document, origin, binding));
}

// What cannot be bound is left to the function, which also has the errors.
Node* bind_function(PlannerInfo* root, Node* document, Node* query, Node* named) {
  const Origin origin = origin_of(root, document);
  if (origin.table == nullptr || is_distributed(origin)) {
    return nullptr;
  }
  Binding binding;
  if (!IsA(named, Const)) {
    binding = binding_for(root, origin);
  } else if (const Oid oid = DatumGetObjectId(castNode(Const, named)->constvalue);
             pg::has_right(IndexGetRelation(oid, true), pg::Right::select)) {
    Relation index = index_open(oid, AccessShareLock);
    binding = index::is_keyword_index(index) ? Binding::of(index) : binding;
    index_close(index, NoLock);
  }
  if (!OidIsValid(binding.index)) {
    return nullptr;
  }
  return bound_call(binding, document, query, named, tenant_of(root, document, origin, binding));
}

}  // namespace

pg::Error no_index_error() {
  return {
      ERRCODE_UNDEFINED_OBJECT, "there is no rubm25 index on the left side of <&>",
      "A score needs the statistics of a valid index on the table that the query names. None is "
      "found through a UNION, or outside a query, as in a CHECK constraint.",
      "Create one on that column or expression, or name one in ruvector_bm25()."};
}

RUVECTOR_FUNCTION(bind_bm25) {
  auto* request = reinterpret_cast<SupportRequestSimplify*>(PG_GETARG_POINTER(0));
  if (!IsA(request, SupportRequestSimplify) || request->root == nullptr ||
      request->root->parse == nullptr) {
    PG_RETURN_POINTER(nullptr);
  }
  const List* arguments = request->fcall->args;
  auto* document = static_cast<Node*>(linitial(arguments));
  auto* query = static_cast<Node*>(lsecond(arguments));
  PG_RETURN_POINTER(
      list_length(arguments) == 2
          ? bind_operator(request->root, document, query)
          : bind_function(request->root, document, query, static_cast<Node*>(lthird(arguments))));
}

}  // namespace ruvector::scoring
