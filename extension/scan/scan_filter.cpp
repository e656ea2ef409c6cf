#include <algorithm>
#include <limits>

#include "extension/index/filter_keys.h"
#include "extension/scan/scan_filter.h"

extern "C" {
#include <utils/array.h>
}

namespace ruvector::scan {
namespace {

using engine::Condition;
using engine::FilterKey;

constexpr FilterKey kLowest = std::numeric_limits<FilterKey>::min();
constexpr FilterKey kHighest = std::numeric_limits<FilterKey>::max();

// The keys of the key's value, or of its array's elements but NULL, sorted and distinct.
std::vector<FilterKey> operands_of(const ScanKeyData& key, Oid type) {
  const auto key_for = [&](Datum value) {
    return pg::call([&] { return index::filter_key(type, key.sk_collation, value); });
  };
  if ((key.sk_flags & SK_ISNULL) != 0) {
    return {};
  }
  if ((key.sk_flags & SK_SEARCHARRAY) == 0) {
    return {key_for(key.sk_argument)};
  }
  std::vector<FilterKey> operands;
  ArrayIterator elements = pg::call(
      [&] { return array_create_iterator(DatumGetArrayTypeP(key.sk_argument), 0, nullptr); });
  Datum element = 0;
  bool is_null = false;
  while (array_iterate(elements, &element, &is_null)) {
    if (!is_null) {
      operands.push_back(key_for(element));
    }
  }
  std::sort(operands.begin(), operands.end());
  operands.erase(std::unique(operands.begin(), operands.end()), operands.end());
  return operands;
}

}  // namespace

ScanFilter::ScanFilter(Relation index, std::span<const ScanKeyData> keys) {
  for (const ScanKeyData& key : keys) {
    add(index, key);
  }
}

void ScanFilter::add(Relation index, const ScanKeyData& key) {
  if (key.sk_attno == 1) {
    // The vector can only be tested for NULL, which the index leaves out.
    unsatisfiable_ = unsatisfiable_ || (key.sk_flags & SK_SEARCHNOTNULL) == 0;
    return;
  }
  const std::uint32_t column = key.sk_attno - 2;
  if ((key.sk_flags & SK_SEARCHNULL) != 0) {
    conditions_.push_back({Condition::Test::is_null, column, 0, 0});
  } else if ((key.sk_flags & SK_SEARCHNOTNULL) != 0) {
    conditions_.push_back({Condition::Test::between, column, kLowest, kHighest});
  } else {
    const Oid type =
        OidIsValid(key.sk_subtype) ? key.sk_subtype : index->rd_opcintype[key.sk_attno - 1];
    lossy_ = lossy_ || index::is_hashed(type);
    add_comparison(column, key.sk_strategy, operands_of(key, type));
  }
}

// The comparison must hold for any of the operands.
void ScanFilter::add_comparison(std::uint32_t column, StrategyNumber strategy,
                                std::span<const FilterKey> operands) {
  if (operands.empty() || (strategy == BTLessStrategyNumber && operands.back() == kLowest) ||
      (strategy == BTGreaterStrategyNumber && operands.front() == kHighest)) {
    unsatisfiable_ = true;
    return;
  }
  const auto between = [&](FilterKey low, FilterKey high) {
    conditions_.push_back({Condition::Test::between, column, low, high});
  };
  switch (strategy) {
    case BTLessStrategyNumber:
      return between(kLowest, operands.back() - 1);
    case BTLessEqualStrategyNumber:
      return between(kLowest, operands.back());
    case BTGreaterEqualStrategyNumber:
      return between(operands.front(), kHighest);
    case BTGreaterStrategyNumber:
      return between(operands.front() + 1, kHighest);
    default:
      break;
  }
  if (operands.size() == 1) {
    return between(operands.front(), operands.front());
  }
  const auto first = static_cast<FilterKey>(values_.size());
  values_.insert(values_.end(), operands.begin(), operands.end());
  conditions_.push_back(
      {Condition::Test::one_of, column, first, static_cast<FilterKey>(values_.size())});
}

}  // namespace ruvector::scan
