// The engine's work for a search as the planner reckons it, in units of cpu_operator_cost.
//
// These costs and the methods' own are estimates relative to one distance. Higher ones make the
// planner give up the index sooner, for a B-tree or a sequential scan and a sort.
#pragma once

namespace ruvector::index {

struct SearchCost {
  double first_row;
  double each_row;
};

constexpr double kScannedRow = 1;  // computing one distance
constexpr double kSortedRow = 8;   // ranking a row that is returned

// Of a search that computes the distance to so many rows, and sorts them.
constexpr SearchCost cost_of_scanning(double rows) {
  return {rows * kScannedRow, kSortedRow};
}

}  // namespace ruvector::index
