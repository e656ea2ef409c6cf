// Which rows a search is for: conditions on the index's filter columns, and a set of heap rows. The
// engine and the page scan both apply them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "engine/rows/slot.h"

namespace ruvector::engine {

constexpr std::uint32_t kMaxFilterColumns = 31;

// A filter column's value, mapped to an integer that keeps equality, and order where there is one.
using FilterKey = std::int64_t;

struct Condition {
  enum class Test : std::uint32_t {
    between,  // not NULL, and low <= key <= high
    one_of,   // not NULL, and among Filter::values[low, high), which ascend
    is_null,
  };
  Test test;
  std::uint32_t column;
  FilterKey low;
  FilterKey high;
};

// All the conditions must hold.
struct Filter {
  std::span<const Condition> conditions;
  std::span<const FilterKey> values;
  // Unless this is empty, the row or its page (page_of()) must be in it. It ascends.
  std::span<const Tid> among = {};

  bool admits(Tid tid) const {
    return among.empty() || std::binary_search(among.begin(), among.end(), tid) ||
           std::binary_search(among.begin(), among.end(), page_of(tid));
  }

  bool holds(const Condition& condition, FilterKey key, bool is_null) const {
    switch (condition.test) {
      case Condition::Test::between:
        return !is_null && condition.low <= key && key <= condition.high;
      case Condition::Test::one_of:
        return !is_null && std::binary_search(values.begin() + condition.low,
                                              values.begin() + condition.high, key);
      case Condition::Test::is_null:
        return is_null;
    }
    return false;
  }

  bool matches(std::span<const FilterKey> keys, std::uint32_t null_filters) const {
    return std::all_of(conditions.begin(), conditions.end(), [&](const Condition& condition) {
      return holds(condition, keys[condition.column], (null_filters >> condition.column & 1) != 0);
    });
  }
};

}  // namespace ruvector::engine
