#include "engine/rows/row_table.h"

namespace ruvector::engine {

void RowTable::extend(std::size_t nodes) {
  filters_.extend(nodes);
  tids_.extend(nodes, tid_of());
  rows_.extend(nodes, {});
}

void RowTable::add(const IncomingRow& incoming) {
  const RowChange& change = incoming.change;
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
}

std::shared_ptr<const Matches> RowTable::matching(const Filter& filter) const {
  auto by_columns = filter.conditions.empty() ? nullptr : filters_.matching(filter);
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
