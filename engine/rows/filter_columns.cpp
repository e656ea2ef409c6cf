#include "engine/rows/filter_columns.h"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "engine/simd/kernels.h"

namespace ruvector::engine {
namespace {

// The filters whose matches are kept. Each takes a bit a row, and a test for every row that
// changes.
constexpr std::size_t kKeptFilters = 128;
// A range of fewer keys is first tested on their low 16 bits, which passes at most 1 in 32 by
// chance.
constexpr std::uint64_t kShortRange = 2048;

bool test_bit(const std::uint64_t* words, Node node) {
  return (words[node / 64] >> node % 64 & 1) != 0;
}

void set_bit(std::uint64_t* words, Node node, bool value) {
  const std::uint64_t bit = std::uint64_t{1} << node % 64;
  words[node / 64] = value ? words[node / 64] | bit : words[node / 64] & ~bit;
}

bool same_condition(const Condition& a, const Condition& b) {
  return a.test == b.test && a.column == b.column && a.low == b.low && a.high == b.high;
}

}  // namespace

Node Matches::next(Node node) const {
  for (std::size_t word = node / 64; word < bits_.size(); ++word) {
    const std::uint64_t rest =
        word == node / 64 ? bits_[word] >> node % 64 << node % 64 : bits_[word];
    if (rest != 0) {
      return word * 64 + std::countr_zero(rest);
    }
  }
  return kMaxNodes;
}

FilterColumns::FilterColumns(std::size_t columns, Budget& budget)
    : live_(budget), kept_charge_(budget) {
  for (std::size_t i = 0; i < columns; ++i) {
    columns_.emplace_back(budget);
  }
}

void FilterColumns::extend(std::size_t nodes) {
  const std::size_t words = columns_.empty() ? 0 : (nodes + 63) / 64;
  for (Column& column : columns_) {
    column.keys.extend(words * 64, 0);
    column.tails.extend(words * 64, 0);
    column.nulls.extend(words, 0);
  }
  live_.extend(words, 0);
  fit_kept();
  for (const auto& matches : kept_) {
    matches->bits_.resize(live_.size());
  }
}

// Drops the oldest, until the rest are few enough and the budget has room for them.
void FilterColumns::fit_kept() const {
  for (;; kept_.erase(kept_.begin())) {
    try {
      if (kept_.size() <= kKeptFilters) {
        return kept_charge_.set(kept_.size() * live_.size() * sizeof(std::uint64_t));
      }
    } catch (const BudgetExceeded&) {
      // With none left, nothing is charged.
    }
  }
}

void FilterColumns::set(Node node, std::span<const FilterKey> keys, std::uint32_t null_filters) {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    columns_[i].keys[node] = keys[i];
    columns_[i].tails[node] = static_cast<std::uint16_t>(keys[i]);
    set_bit(columns_[i].nulls.data(), node, (null_filters >> i & 1) != 0);
  }
  update_kept(node, keys, null_filters, true);
}

void FilterColumns::copy(Node node, const FilterColumns& from, Node from_node) {
  std::array<FilterKey, kMaxFilterColumns> keys{};
  std::uint32_t null_filters = 0;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const std::optional<FilterKey> key = from.key(i, from_node);
    keys[i] = key.value_or(0);
    null_filters |= key ? 0 : 1U << i;
  }
  set(node, keys, null_filters);
}

std::optional<FilterKey> FilterColumns::key(std::size_t column, Node node) const {
  const Column& in = columns_[column];
  return test_bit(in.nulls.data(), node) ? std::nullopt : std::optional(in.keys[node]);
}

void FilterColumns::clear(Node node) {
  update_kept(node, {}, 0, false);
}

void FilterColumns::update_kept(Node node, std::span<const FilterKey> keys,
                                std::uint32_t null_filters, bool live) {
  if (columns_.empty()) {
    return;
  }
  set_bit(live_.data(), node, live);
  for (const auto& matches : kept_) {
    const bool now =
        live && Filter{matches->conditions_, matches->values_}.matches(keys, null_filters);
    matches->count_ += static_cast<int>(now) - static_cast<int>(matches->contains(node));
    set_bit(matches->bits_.data(), node, now);
  }
}

bool FilterColumns::equals(Node node, std::span<const FilterKey> keys,
                           std::uint32_t null_filters) const {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    if (columns_[i].keys[node] != keys[i] ||
        test_bit(columns_[i].nulls.data(), node) != ((null_filters >> i & 1) != 0)) {
      return false;
    }
  }
  return true;
}

std::shared_ptr<const Matches> FilterColumns::matching(const Filter& filter) const {
  {
    const std::lock_guard lock(kept_mutex_);
    const auto found = std::find_if(kept_.rbegin(), kept_.rend(), [&](const auto& kept) {
      return std::equal(filter.conditions.begin(), filter.conditions.end(),
                        kept->conditions_.begin(), kept->conditions_.end(), same_condition) &&
             std::equal(filter.values.begin(), filter.values.end(), kept->values_.begin(),
                        kept->values_.end());
    });
    if (found != kept_.rend()) {
      std::rotate(kept_.rbegin(), found, found + 1);
      return kept_.back();
    }
  }

  auto matches = std::make_shared<Matches>();
  matches->conditions_.assign(filter.conditions.begin(), filter.conditions.end());
  matches->values_.assign(filter.values.begin(), filter.values.end());
  matches->bits_.assign(live_.data(), live_.data() + live_.size());
  for (const Condition& condition : filter.conditions) {
    narrow(matches->bits_, filter, condition);
  }
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(matches->bits_.data());
  matches->count_ = kernels().common_bits(bytes, bytes, matches->words().size_bytes());

  // A long list of values is seldom asked for twice.
  if (filter.values.size() <= kKeptFilters) {
    const std::lock_guard lock(kept_mutex_);
    kept_.push_back(matches);
    fit_kept();
  }
  return matches;
}

void FilterColumns::check(const Filter& filter, const Condition& condition) const {
  const bool is_list = condition.test == Condition::Test::one_of;
  if (condition.column >= columns_.size() || condition.test > Condition::Test::is_null ||
      (is_list && (condition.low < 0 || condition.low > condition.high ||
                   condition.high > std::ssize(filter.values)))) {
    throw std::invalid_argument("a filter condition is malformed");
  }
}

void FilterColumns::keep_matching(std::vector<Node>& nodes, const Filter& filter,
                                  const Condition& condition) const {
  check(filter, condition);
  const Column& column = columns_[condition.column];
  std::erase_if(nodes, [&](Node node) {
    return !filter.holds(condition, column.keys[node], test_bit(column.nulls.data(), node));
  });
}

void FilterColumns::narrow(std::vector<std::uint64_t>& bits, const Filter& filter,
                           const Condition& condition) const {
  check(filter, condition);
  const bool is_list = condition.test == Condition::Test::one_of;
  if (is_list && condition.low == condition.high) {
    std::fill(bits.begin(), bits.end(), 0);
    return;
  }
  const Column& column = columns_[condition.column];
  const bool wants_nulls = condition.test == Condition::Test::is_null;
  for (std::size_t word = 0; word < bits.size(); ++word) {
    bits[word] &= wants_nulls ? column.nulls[word] : ~column.nulls[word];
  }
  if (wants_nulls) {
    return;
  }
  const FilterKey low = is_list ? filter.values[condition.low] : condition.low;
  const FilterKey high = is_list ? filter.values[condition.high - 1] : condition.high;
  if (const std::uint64_t span = static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low);
      span < kShortRange) {
    kernels().keep_within(column.tails.data(), bits.size(), static_cast<std::uint16_t>(low),
                          static_cast<std::uint16_t>(span), bits.data());
  }
  kernels().keep_between(column.keys.data(), bits.size(), low, high, bits.data());
  for (std::size_t word = 0; is_list && word < bits.size(); ++word) {
    for (std::uint64_t rest = bits[word]; rest != 0; rest &= rest - 1) {
      const Node node = word * 64 + std::countr_zero(rest);
      set_bit(bits.data(), node, filter.holds(condition, column.keys[node], false));
    }
  }
}

std::size_t FilterColumns::bytes() const {
  const std::lock_guard lock(kept_mutex_);
  std::size_t total = live_.bytes() + kept_charge_.bytes();
  for (const Column& column : columns_) {
    total += column.keys.bytes() + column.tails.bytes() + column.nulls.bytes();
  }
  return total;
}

}  // namespace ruvector::engine
