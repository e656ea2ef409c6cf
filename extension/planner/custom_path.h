// What the paths of our custom scans have in common.
#pragma once

#include "extension/boundary/postgres.h"

extern "C" {
#include <nodes/extensible.h>
#include <nodes/pathnodes.h>
}

namespace ruvector::planner {

// A path with the rows, order and cost of its one child.
inline Path* wrap(Path* child, const CustomPathMethods& methods) {
  CustomPath* path = makeNode(CustomPath);
  path->path = *child;
  path->path.type = T_CustomPath;
  path->path.pathtype = T_CustomScan;
  path->path.parallel_aware = false;
  path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
  path->custom_paths = lappend(NIL, child);
  path->methods = &methods;
  return &path->path;
}

inline bool has_methods(const Path* path, const CustomPathMethods& methods) {
  return IsA(path, CustomPath) && reinterpret_cast<const CustomPath*>(path)->methods == &methods;
}

inline CustomScan* make_plan(const CustomPath* path, List* targets, Plan* child,
                             const CustomScanMethods& methods) {
  CustomScan* plan = makeNode(CustomScan);
  plan->scan.plan.targetlist = targets;
  plan->flags = path->flags;
  plan->custom_plans = lappend(NIL, child);
  plan->methods = &methods;
  return plan;
}

}  // namespace ruvector::planner
