#include "extension/collections/search_indexes.h"
#include "extension/index/method.h"

extern "C" {
#include <access/htup_details.h>
#include <catalog/pg_inherits.h>
#include <utils/builtins.h>
#include <utils/ruleutils.h>
}

namespace ruvector::collections {
namespace {

bool indexes(Relation index, Indexed what) {
  const index::MethodDescription* method = index::find_method(index->rd_indam);
  return method != nullptr && (method->vectors != nullptr) == (what == Indexed::vectors);
}

}  // namespace

std::vector<pg::OpenRelation> whole_indexes(Relation table, Indexed what) {
  std::vector<pg::OpenRelation> found;
  List* own = pg::call([&] { return RelationGetIndexList(table); });
  for (int i = 0; i < list_length(own); ++i) {
    pg::OpenRelation index(list_nth_oid(own, i), AccessShareLock);
    if (indexes(index.get(), what) && index->rd_index->indisvalid &&
        heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, nullptr)) {
      found.push_back(std::move(index));
    }
  }
  return found;
}

std::vector<pg::OpenRelation> search_indexes(Relation table, Indexed what) {
  std::vector<pg::OpenRelation> found = whole_indexes(table, what);
  List* children = found.empty() ? pg::call([&] {
    check_stack_depth();
    return find_inheritance_children(table->rd_id, AccessShareLock);
  })
                                 : NIL;
  for (int i = 0; found.empty() && i < list_length(children); ++i) {
    found = search_indexes(pg::OpenRelation(list_nth_oid(children, i), NoLock).get(), what);
  }
  return found;
}

std::string first_column_of(Relation index) {
  const Oid table = index->rd_index->indrelid;
  const AttrNumber column = index->rd_index->indkey.values[0];
  return pg::call([&]() -> const char* {
    if (column != InvalidAttrNumber) {
      return quote_identifier(get_attname(table, column, false));
    }
    return deparse_expression(static_cast<Node*>(linitial(RelationGetIndexExpressions(index))),
                              deparse_context_for(get_rel_name(table), table), false, false);
  });
}

}  // namespace ruvector::collections
