#include "extension/index/row_values.h"
#include "extension/index/filter_keys.h"
#include "extension/index/method.h"

namespace ruvector::index {

std::optional<pages::NewRow> row_for(Relation index, const engine::IndexSpec& spec, ItemPointer tid,
                                     const Datum* values, const bool* is_null) {
  const auto body = method_of(index).body_of(index, spec, {values[0], is_null[0]});
  if (!body) {
    return std::nullopt;
  }
  pages::NewRow row{*tid, *body, {}, 0};
  for (std::uint32_t filter = 0; filter < spec.filter_columns; ++filter) {
    const std::uint32_t column = filter + 1;
    if (is_null[column]) {
      row.null_filters |= 1U << filter;
      continue;
    }
    row.keys[filter] = pg::call([&] {
      return filter_key(index->rd_opcintype[column], index->rd_indcollation[column],
                        values[column]);
    });
  }
  return row;
}

}  // namespace ruvector::index
