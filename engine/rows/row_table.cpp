#include "engine/rows/row_table.h"

#include <utility>

namespace ruvector::engine {
namespace {

// Testing a tenant's row costs about as much as passing over so many of a column.
constexpr std::size_t kRowsPerListedRow = 32;

}  // namespace

void RowTable::extend(std::size_t nodes) {
  filters_.extend(nodes);
  tids_.extend(nodes, tid_of());
  tenants_.extend(tenant_column_ < 0 ? 0 : nodes);
  rows_.extend(nodes, {});
}

void RowTable::add(const IncomingRow& incoming) {
  const RowChange& change = incoming.change;
  if (const auto tenant = tenant_of(incoming)) {
    tenants_.add(*tenant, incoming.node());
  }
  rows_[incoming.node()] = {change.stamp, change.tid, change.home, now()};
  ++live_;
  tids_.add(incoming.node(), change.tid);
  highest_offset_ = std::max(highest_offset_, offset_of(change.tid));
  filters_.set(incoming.node(), incoming.keys, change.null_filters);
}

void RowTable::remove(Node node) {
  tids_.remove(node, rows_[node].tid);
  rows_[node].tid = kNoTid;
  --live_;
  filters_.clear(node);
  if (const auto tenant = tenant_of(node)) {
    tenants_.remove(*tenant, node);
  }
}

std::optional<FilterKey> RowTable::tenant_of(Node node) const {
  return tenant_column_ < 0 ? std::nullopt : filters_.key(tenant_column_, node);
}

std::optional<FilterKey> RowTable::tenant_of(const IncomingRow& row) const {
  return tenant_column_ < 0 || (row.change.null_filters >> tenant_column_ & 1) != 0
             ? std::nullopt
             : std::optional(row.keys[tenant_column_]);
}

bool RowTable::is_dedicated(Node node) const {
  const auto tenant = tenant_of(node);
  return tenant && tenants_.least_level(*tenant) == Isolation::dedicated;
}

std::optional<FilterKey> RowTable::tenant_in(const Filter& filter) const {
  const auto is_on_tenant = [&](const Condition& condition) {
    return std::cmp_equal(condition.column, tenant_column_);
  };
  const auto naming = std::ranges::find_if(filter.conditions, [&](const Condition& condition) {
    return is_on_tenant(condition) && condition.test == Condition::Test::between &&
           condition.low == condition.high;
  });
  if (naming == filter.conditions.end()) {
    return std::nullopt;
  }
  for (const Condition& condition : filter.conditions) {
    if (is_on_tenant(condition)) {
      filters_.check(filter, condition);
      if (!filter.holds(condition, naming->low, false)) {
        return std::nullopt;
      }
    }
  }
  return naming->low;
}

std::vector<Node> RowTable::matching_rows_of(FilterKey tenant, const Filter& filter) const {
  const std::span<const Node> all = tenants_.nodes_of(tenant);
  std::vector<Node> nodes(all.begin(), all.end());
  for (const Condition& condition : filter.conditions) {
    if (std::cmp_not_equal(condition.column, tenant_column_)) {
      filters_.keep_matching(nodes, filter, condition);
    }
  }
  return nodes;
}

std::shared_ptr<const Matches> RowTable::matching_columns(const Filter& filter) const {
  const auto tenant = tenant_in(filter);
  if (!tenant || tenants_.nodes_of(*tenant).size() * kRowsPerListedRow > size()) {
    return filter.conditions.empty() ? nullptr : filters_.matching(filter);
  }
  auto matches = std::make_shared<Matches>();
  matches->bits_.resize((size() + 63) / 64);
  for (const Node node : matching_rows_of(*tenant, filter)) {
    matches->bits_[node / 64] |= std::uint64_t{1} << node % 64;
    ++matches->count_;
  }
  return matches;
}

std::shared_ptr<const Matches> RowTable::matching(const Filter& filter) const {
  auto by_columns = matching_columns(filter);
  if (filter.among.empty()) {
    return by_columns;
  }
  auto matches = std::make_shared<Matches>();
  matches->bits_.resize((size() + 63) / 64);
  const auto take = [&](Node node) {
    if (!matches->contains(node) && (by_columns == nullptr || by_columns->contains(node))) {
      matches->bits_[node / 64] |= std::uint64_t{1} << node % 64;
      ++matches->count_;
    }
  };
  constexpr std::size_t kAhead = 8;
  for (std::size_t i = 0; i < filter.among.size() && live_ > 0; ++i) {
    const auto ahead = [&](std::size_t by) {
      return filter.among[std::min(i + by, filter.among.size() - 1)];
    };
    tids_.prepare_for(ahead(2 * kAhead));
    prefetch(&rows_[tids_.prepare_chain(ahead(kAhead))]);
    const Tid tid = filter.among[i];
    if (!is_page(tid)) {
      tids_.visit(tid, tid_of(), take);
      continue;
    }
    for (std::uint64_t offset = 1; offset <= highest_offset_; ++offset) {
      tids_.visit(Tid{static_cast<std::uint64_t>(tid) + offset}, tid_of(), take);
    }
  }
  return matches;
}

const char* RowTable::difference_from(const IncomingRow& stored) const {
  const Node node = stored.node();
  if (node >= size() || rows_[node].stamp < stored.change.stamp) {
    return "has a change that the engine lacks";
  }
  const Row& row = rows_[node];
  if (row.stamp > stored.change.stamp) {
    return nullptr;
  }
  if (row.tid != (stored.is_live() ? stored.change.tid : kNoTid)) {
    return "has another heap row";
  }
  if (row.is_live() && !filters_.equals(node, stored.keys, stored.change.null_filters)) {
    return "has other filter keys";
  }
  return nullptr;
}

}  // namespace ruvector::engine
