#include <unordered_set>

#include "extension/boundary/scratch_context.h"
#include "extension/graphs/held_rows.h"

extern "C" {
#include <utils/array.h>
#include <utils/datum.h>
#include <utils/lsyscache.h>
}

namespace ruvector::graphs {

HeldRows::HeldRows() : memory_(pg::make_scratch_context(CurrentMemoryContext)) {}

HeldRows::~HeldRows() {
  if (std::uncaught_exceptions() == 0) {
    MemoryContextDelete(memory_);
  }
}

RowHandler HeldRows::filler() {
  return {[this](TupleDesc columns) {
            for (int i = 0; i < columns->natts; ++i) {
              const auto* column = TupleDescAttr(columns, i);
              columns_.push_back(
                  {column->atttypid, column->attlen, column->attbyval, column->attalign});
            }
          },
          [this](const Datum* values, const bool* nulls) {
            for (std::size_t i = 0; i < columns_.size(); ++i) {
              add(columns_[i], values[i], nulls[i]);
            }
            count_row();
          }};
}

void HeldRows::append(const HeldRows& other) {
  for (std::size_t i = columns_.size(); i < other.columns_.size(); ++i) {
    const Column& column = other.columns_[i];
    columns_.push_back({column.type, column.length, column.is_by_value, column.alignment});
  }
  for (std::size_t row = 0; row < other.size_; ++row) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      add(columns_[i], other.columns_[i].values[row], other.columns_[i].nulls[row] != 0);
    }
    count_row();
  }
}

void HeldRows::add(Column& column, Datum value, bool is_null) {
  if (!is_null && !column.is_by_value) {
    value = pg::call([&] {
      MemoryContext caller = MemoryContextSwitchTo(memory_);
      const Datum copy = PointerGetDatum(PG_DETOAST_DATUM_COPY(value));
      MemoryContextSwitchTo(caller);
      return copy;
    });
  }
  column.values.push_back(value);
  column.nulls.push_back(static_cast<char>(is_null));
}

void HeldRows::count_row() {
  ++size_;
  if (MemoryContextMemAllocated(memory_, false) + size_ * columns_.size() * (sizeof(Datum) + 1) >
      MaxAllocSize) {
    throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    "the rows of a query that writes cannot take more than 1 GB", {},
                    "Write in smaller batches.");
  }
}

std::size_t HeldRows::end_of_batch(std::size_t begin, int key_column,
                                   std::optional<int> last_column) const {
  const Column& keys = columns_.at(key_column);
  std::unordered_set<std::int64_t> seen;
  std::size_t end = begin;
  while (end < size_ &&
         (keys.nulls[end] != 0 || seen.insert(DatumGetInt64(keys.values[end])).second)) {
    ++end;
    if (last_column && DatumGetBool(columns_.at(*last_column).values[end - 1])) {
      break;
    }
  }
  return end;
}

void HeldRows::add_arrays(std::size_t begin, std::size_t end,
                          std::vector<pg::SqlValue>& parameters) const {
  for (const Column& column : columns_) {
    int count = static_cast<int>(end - begin);
    int first = 1;
    auto* nulls = reinterpret_cast<bool*>(const_cast<char*>(column.nulls.data())) + begin;
    const Oid type = pg::call([&] { return get_array_type(column.type); });
    parameters.emplace_back(
        type, pg::call([&] {
          return PointerGetDatum(construct_md_array(
              const_cast<Datum*>(column.values.data()) + begin, nulls, 1, &count, &first,
              column.type, column.length, column.is_by_value, column.alignment));
        }));
  }
}

}  // namespace ruvector::graphs
