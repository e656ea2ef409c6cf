// Binds `<&>` to its index as a statement is planned.
//
// A score needs an index's configuration and statistics wherever it is computed, in a sort too. So
// the operator's support function finds the index on the left side, and turns `body <&> q` into
//
//     body OPERATOR(ruvector.<&>) ruvector.keyword_query(q, 'index')
//
// by which the index can order. A view stores the query from before planning, and so is bound anew
// each time. ruvector_bm25() is turned into the same.
//
// With a tenant column, a row is scored by its own tenant's statistics. The operator's function
// then gets two more arguments: the row's tenant in an array, which is never NULL, and the index
// whose tenant column that is. SQL cannot write such a call, so nobody can ask for the statistics
// of a tenant whose rows they cannot see.
#pragma once

#include "extension/boundary/guard.h"

namespace ruvector::scoring {

pg::Error no_index_error();

}  // namespace ruvector::scoring
