// Tells each scan of ours what the plan around it expects, as the plan starts to run.
//
// This is done in the executor rather than the planner because the library may be loaded only while
// a query is being planned, and because a LIMIT's value and a cursor's fetches are known only here.
// The plan itself, and so EXPLAIN, is left as it is.
#pragma once

namespace ruvector::planner {

void install_plan_hooks();

}  // namespace ruvector::planner
