// A scan's keys on filter columns, as conditions for the engine.
#pragma once

#include <span>
#include <vector>

#include "engine/rows/filter.h"

#include "extension/boundary/guard.h"

extern "C" {
#include <access/skey.h>
}

namespace ruvector::scan {

class ScanFilter {
 public:
  ScanFilter(Relation index, std::span<const ScanKeyData> keys);

  engine::Filter filter() const { return {conditions_, values_}; }

  // No row can match, as with `column = NULL`.
  bool unsatisfiable() const { return unsatisfiable_; }

  // A hash was compared, so the executor must check the rows again.
  bool lossy() const { return lossy_; }

 private:
  void add(Relation index, const ScanKeyData& key);
  void add_comparison(std::uint32_t column, StrategyNumber strategy,
                      std::span<const engine::FilterKey> operands);

  std::vector<engine::Condition> conditions_;
  std::vector<engine::FilterKey> values_;
  bool unsatisfiable_ = false;
  bool lossy_ = false;
};

}  // namespace ruvector::scan
