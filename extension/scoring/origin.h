// The table that an expression's columns come from, through joins, subqueries, views and CTEs.
//
// All of this may raise a PostgreSQL error.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::scoring {

struct Origin {
  const RangeTblEntry* table;  // null unless the columns all come from one
  Node* expression;            // over that table as range 1, as an index has its own
  // The planner shows it outside its level of the query, and will show it again.
  bool may_be_found_later;
};

Origin origin_of(PlannerInfo* root, Node* expression);

// The table's number in this level of the query, or 0 if it is in another.
int range_number(const PlannerInfo* root, const Origin& origin);

// Another column of the row from which `expression` comes, as the query can refer to it there. Null
// if a subquery does not pass it on.
Node* column_beside(PlannerInfo* root, Node* expression, const Origin& origin, AttrNumber column);

// A copy with the parameters' values and with SQL functions inlined, in which nothing gets bound.
Node* folded(const PlannerInfo* root, List* expressions);

}  // namespace ruvector::scoring
