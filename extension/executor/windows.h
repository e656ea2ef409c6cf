// Which window functions need every row of their input.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/parsenodes.h>
#include <utils/fmgroids.h>
}

namespace ruvector::executor {

// Whether the function's value for a row is known after only a few more rows. Otherwise it may tell
// of them all, as count(*) OVER () does. `frame` is its window's frameOptions.
inline bool is_streaming(const WindowFunc* function, int frame) {
  switch (function->winfnoid) {
    case F_ROW_NUMBER:
    case F_RANK_:
    case F_DENSE_RANK_:
    case F_LAG_ANYELEMENT:
    case F_LAG_ANYELEMENT_INT4:
    case F_LAG_ANYCOMPATIBLE_INT4_ANYCOMPATIBLE:
    case F_LEAD_ANYELEMENT:
    case F_LEAD_ANYELEMENT_INT4:
    case F_LEAD_ANYCOMPATIBLE_INT4_ANYCOMPATIBLE:
    case F_FIRST_VALUE:
      return true;
    default:
      return function->winagg && (frame & FRAMEOPTION_ROWS) != 0 &&
             (frame & FRAMEOPTION_END_UNBOUNDED_FOLLOWING) == 0;
  }
}

}  // namespace ruvector::executor
