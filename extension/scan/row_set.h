// A set of a table's rows, in the form that the engine takes (engine::Filter::among).
//
// It stays within work_mem. When its TIDs outgrow that it keeps only their pages, as a lossy bitmap
// does, and when even those do it is of no use.
#pragma once

#include <span>
#include <vector>

#include "engine/rows/slot.h"

#include "extension/boundary/postgres.h"

namespace ruvector::scan {

class RowSet {
 public:
  RowSet();

  // Pages come in ascending order. The offset 0 stands for the whole page.
  void add(BlockNumber block, OffsetNumber offset);
  void finish();

  bool overflowed() const { return overflowed_; }
  std::span<const engine::Tid> tids() const { return tids_; }
  double rows(double rows_per_page) const;

 private:
  void keep_only_pages();

  std::size_t capacity_;
  std::vector<engine::Tid> tids_;
  bool keeps_only_pages_ = false;
  bool overflowed_ = false;
};

// Runs a tree of bitmap index scans.
RowSet rows_of_bitmap(PlanState* bitmap);

}  // namespace ruvector::scan
