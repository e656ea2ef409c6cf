// An index's filter columns, and which rows match a filter.
#pragma once

#include <bit>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "engine/memory/flat_array.h"
#include "engine/rows/filter.h"
#include "engine/rows/slot.h"

namespace ruvector::engine {

// The live rows that match a filter.
class Matches {
 public:
  bool contains(Node node) const {
    return node / 64 < bits_.size() && (bits_[node / 64] >> node % 64 & 1) != 0;
  }
  std::size_t count() const { return count_; }
  std::span<const std::uint64_t> words() const { return bits_; }

  // The first from `node` on, or kMaxNodes.
  Node next(Node node) const;

 private:
  friend class FilterColumns;
  friend class RowTable;

  std::vector<Condition> conditions_;
  std::vector<FilterKey> values_;
  std::vector<std::uint64_t> bits_;
  std::size_t count_ = 0;
};

// Finding a filter's matches takes a pass over its columns, so those of the latest filters are
// kept, and kept up to date, as far as the budget allows. matching() needs the index's lock shared,
// and so does reading its result, which may know nothing of rows that came later. The other members
// that change anything need the lock exclusively.
class FilterColumns {
 public:
  FilterColumns(std::size_t columns, Budget& budget);

  void extend(std::size_t nodes);
  void set(Node node, std::span<const FilterKey> keys, std::uint32_t null_filters);
  // Takes the keys that a row has there, for as many columns as there are here.
  void copy(Node node, const FilterColumns& from, Node from_node);
  void clear(Node node);
  bool equals(Node node, std::span<const FilterKey> keys, std::uint32_t null_filters) const;

  // Nothing for NULL. A row's key stays until its slot has another.
  std::optional<FilterKey> key(std::size_t column, Node node) const;

  // These throw std::invalid_argument if the filter is malformed. The first does nothing else,
  // and needs no lock. The second drops the nodes that fail the condition.
  void check(const Filter& filter, const Condition& condition) const;
  void keep_matching(std::vector<Node>& nodes, const Filter& filter,
                     const Condition& condition) const;
  std::shared_ptr<const Matches> matching(const Filter& filter) const;

  std::size_t bytes() const;

 private:
  struct Column {
    explicit Column(Budget& budget) : keys(budget), tails(budget), nulls(budget) {}
    FlatArray<FilterKey> keys;
    // The keys' low bits. A pass over these rules out most rows for an equality or a short range.
    FlatArray<std::uint16_t> tails;
    FlatArray<std::uint64_t> nulls;
  };

  void narrow(std::vector<std::uint64_t>& bits, const Filter& filter,
              const Condition& condition) const;
  void update_kept(Node node, std::span<const FilterKey> keys, std::uint32_t null_filters,
                   bool live);
  void fit_kept() const;

  std::deque<Column> columns_;
  FlatArray<std::uint64_t> live_;
  mutable std::mutex kept_mutex_;
  mutable std::vector<std::shared_ptr<Matches>> kept_;  // the latest last
  mutable Charge kept_charge_;
};

}  // namespace ruvector::engine
