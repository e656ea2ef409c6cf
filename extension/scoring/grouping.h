// Whether a query scores groups whose rows can differ in a column.
//
// The parser has checked GROUP BY before a score is given its row's tenant. So nothing else would
// keep the executor from taking the tenant of any one row of the group.
#pragma once

#include "extension/scoring/origin.h"

namespace ruvector::scoring {

struct ScoreFunctions {
  Oid support;  // of those that are not bound yet
  Oid bound;
};

// `root` is the level of the query that has the origin's rows. May raise a PostgreSQL error.
bool scores_mixed_groups(PlannerInfo* root, const Origin& origin, AttrNumber column,
                         const ScoreFunctions& functions);

}  // namespace ruvector::scoring
