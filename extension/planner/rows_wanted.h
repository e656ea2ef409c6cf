// How much of an ordered scan a query is expected to take, as far as the planner can tell.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

struct RowsWanted {
  enum class Kind { all, limit, cursor };

  Kind kind;
  double limit = 0;  // without the OFFSET; 0 if the value is not known yet
};

RowsWanted rows_wanted(PlannerInfo* root);

// Whether `root` plans the subquery that PostgreSQL makes of min(distance).
bool computes_minimum(const PlannerInfo* root);

}  // namespace ruvector::planner
