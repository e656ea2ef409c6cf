// The rows that one statement of a writing query hands to the next.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "extension/graphs/statement.h"

namespace ruvector::graphs {

class HeldRows {
 public:
  HeldRows();
  HeldRows(const HeldRows&) = delete;
  HeldRows& operator=(const HeldRows&) = delete;
  ~HeldRows();

  // Throws once they take more than a gigabyte.
  RowHandler filler();
  void append(const HeldRows& other);

  std::size_t size() const { return size_; }
  // The end of the longest run from `begin` in which no value of a bigint column comes twice,
  // and in which a boolean column, if one is given, is true in no row but the last.
  std::size_t end_of_batch(std::size_t begin, int key_column, std::optional<int> last_column) const;
  // Adds an array for each column, made in the current memory context.
  void add_arrays(std::size_t begin, std::size_t end, std::vector<pg::SqlValue>& parameters) const;

 private:
  struct Column {
    Oid type;
    int16 length;
    bool is_by_value;
    char alignment;
    std::vector<Datum> values{};
    std::vector<char> nulls{};
  };

  void add(Column& column, Datum value, bool is_null);
  void count_row();

  MemoryContext memory_;
  std::vector<Column> columns_;
  std::size_t size_ = 0;
};

}  // namespace ruvector::graphs
