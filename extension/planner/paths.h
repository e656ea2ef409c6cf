// The planner's hooks, which add our nodes to the paths that PostgreSQL has made.
//
// They are path hooks and not planner_hook, since the library may be loaded only when the planner
// opens one of our indexes. Under pgvector_limits they leave every plan as pgvector would have it.
#pragma once

namespace ruvector::planner {

void install_hooks();

}  // namespace ruvector::planner
