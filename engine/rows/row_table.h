// What an index of any method knows of its rows: which slots are live, under what stamps, for which
// heap rows and with what filter keys. The rows' bodies are the method's to keep.
//
// The const members need the index's lock shared, and the others need it exclusively.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>

#include "engine/rows/filter_columns.h"
#include "engine/rows/row_batch.h"
#include "engine/rows/tenant_rows.h"
#include "engine/rows/tid_map.h"

namespace ruvector::engine {

struct Row {
  Stamp stamp = 0;
  Tid tid = kNoTid;
  std::uint32_t home = 0;
  // As RowTable::now(). Searches write it under the shared lock, so through used().
  std::uint32_t last_use = 0;

  bool is_live() const { return tid != kNoTid; }
  // The stamp alone does not tell: a change that fails leaves the slot free under its old stamp.
  bool is_live_at(Stamp as_of) const { return is_live() && stamp == as_of; }
  std::atomic_ref<std::uint32_t> used() { return std::atomic_ref(last_use); }
};

class RowTable {
 public:
  // 32 bits of these last for 13 years.
  using Ticks = std::chrono::duration<std::int64_t, std::deci>;

  // With a `tenant_column` that is not negative, it also lists the rows of each tenant.
  RowTable(std::size_t filter_columns, Budget& budget, int tenant_column = -1)
      : tenant_column_(tenant_column),
        rows_(budget),
        filters_(filter_columns, budget),
        tids_(budget),
        tenants_(budget) {}

  // Slots, live or free.
  std::size_t size() const { return rows_.size(); }
  std::size_t live() const { return live_; }
  std::size_t bytes() const {
    return rows_.bytes() + filters_.bytes() + tids_.bytes() + tenants_.bytes();
  }
  static constexpr std::size_t bytes_per_row(std::size_t filter_columns) {
    return sizeof(Row) + 2 * sizeof(Node) +
           filter_columns * (sizeof(FilterKey) + sizeof(std::uint16_t) + 1);
  }
  Row& operator[](Node node) const { return rows_[node]; }

  // The live rows that pass the filter, or null if it lets all pass. Throws std::invalid_argument
  // if it is malformed.
  std::shared_ptr<const Matches> matching(const Filter& filter) const;

  const FilterColumns& filters() const { return filters_; }
  const TenantRows& tenants() const { return tenants_; }
  bool set_levels(std::span<const TenantLevel> levels) { return tenants_.set_levels(levels); }

  // Nothing for NULL, or with no tenant column. A slot's tenant stays until it has another row.
  std::optional<FilterKey> tenant_of(Node node) const;
  std::optional<FilterKey> tenant_of(const IncomingRow& row) const;
  bool is_dedicated(Node node) const;
  // The one tenant that meets the filter's conditions on the tenant column, if they name one. Needs
  // no lock.
  std::optional<FilterKey> tenant_in(const Filter& filter) const;
  // Those of that tenant's rows that meet the other conditions. Throws as matching() does.
  std::vector<Node> matching_rows_of(FilterKey tenant, const Filter& filter) const;

  // The ticks since the table was made. Needs no lock.
  std::uint32_t now() const { return std::chrono::floor<Ticks>(Clock::now() - made_at_).count(); }

  // The method extends its own arrays first, so that size() says that all are ready.
  void extend(std::size_t nodes);

  // Changes a slot below size(), unless it has that change or a newer one. Calls drop_body() once
  // the old row is gone, if there was one, and put_body() before the new row is there, if there is
  // one. Returns whether it added a row.
  //
  // If put_body() throws, the slot is left free under its old stamp, so the change can come again.
  template <typename DropBody, typename PutBody>
  bool apply(const IncomingRow& incoming, DropBody drop_body, PutBody put_body) {
    Row& row = rows_[incoming.node()];
    if (incoming.change.stamp <= row.stamp) {
      return false;
    }
    if (row.is_live()) {
      remove(incoming.node());
      drop_body();
    }
    if (incoming.is_live()) {
      put_body();
      add(incoming);
    }
    row.stamp = incoming.change.stamp;
    return incoming.is_live();
  }

  // Whether apply() would change anything.
  bool is_news(const IncomingRow& row) const {
    return row.node() >= size() || row.change.stamp > rows_[row.node()].stamp;
  }

  // Whether this very row is live here.
  bool holds(const IncomingRow& row) const {
    return row.is_live() && row.node() < size() && rows_[row.node()].is_live_at(row.change.stamp);
  }

  // How the slot differs from `stored` in anything but its body, as the end of a sentence. Null if
  // it does not, or has changed since.
  const char* difference_from(const IncomingRow& stored) const;

 private:
  using Clock = std::chrono::steady_clock;

  void add(const IncomingRow& incoming);
  void remove(Node node);
  std::shared_ptr<const Matches> matching_columns(const Filter& filter) const;
  auto tid_of() const {
    return [this](Node node) { return rows_[node].tid; };
  }

  Clock::time_point made_at_ = Clock::now();
  int tenant_column_;
  std::size_t live_ = 0;
  FlatArray<Row> rows_;
  FilterColumns filters_;
  TidMap tids_;
  TenantRows tenants_;
  std::uint16_t highest_offset_ = 0;  // that any row has had
};

}  // namespace ruvector::engine
