// Whether anything could tell that part of a query was evaluated early, or twice.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// True if the expression calls a volatile function, locks a row or changes one, also in a subquery.
bool has_effects(PlannerInfo* root, Node* expression);

// The same for the FROM and WHERE clauses of the query that `root` plans, apart from its own
// FOR UPDATE.
bool joins_have_effects(PlannerInfo* root);

}  // namespace ruvector::planner
