#include "engine/rows/row_batch.h"

#include <stdexcept>

#include "engine/memory/budget.h"

namespace ruvector::engine {

std::vector<IncomingRow> unpack(RowBatch batch, std::size_t filter_columns) {
  std::vector<IncomingRow> rows;
  rows.reserve(batch.changes.size());
  for (const RowChange& change : batch.changes) {
    IncomingRow& row = rows.emplace_back(IncomingRow{change, {}, {}});
    if (row.node() >= kMaxNodes) {
      throw BudgetExceeded();
    }
    if (!row.is_live()) {
      continue;
    }
    if (batch.keys.size() < filter_columns || change.tid == kNoTid ||
        batch.bodies.size() < padded_body_size(change.body_size)) {
      throw std::invalid_argument("a batch of rows is malformed");
    }
    row.keys = batch.keys.first(filter_columns);
    row.body = batch.bodies.first(change.body_size);
    batch.keys = batch.keys.subspan(filter_columns);
    batch.bodies = batch.bodies.subspan(padded_body_size(change.body_size));
  }
  return rows;
}

}  // namespace ruvector::engine
