#include "engine/rows/row_table.h"

namespace ruvector::engine {

void RowTable::extend(std::size_t nodes) {
  filters_.extend(nodes);
  rows_.extend(nodes, {});
}

void RowTable::add(const IncomingRow& incoming) {
  const RowChange& change = incoming.change;
  rows_[incoming.node()] = {change.stamp, change.tid, change.home, now()};
  ++live_;
  filters_.set(incoming.node(), incoming.keys, change.null_filters);
}

void RowTable::remove(Node node) {
  rows_[node].tid = kNoTid;
  --live_;
  filters_.clear(node);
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
