// In shared memory: what the workers remember of each index and collection between their visits.
//
// That lets them pass over what has not changed, with no write to any table. It also works on a
// standby. Nothing is lost with it but time. It grows as needed, and is made on first use.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "extension/boundary/guard.h"

namespace ruvector::control {

// The numbers are arguments of ruvector.confirmed_at() in SQL.
enum class Topic : std::uint32_t {
  index_health = 1,
  collection_health = 2,
  index_upkeep = 3,
  hybrid_searches = 4,
  tenant_health = 5
};

// An entry of the current database. `id` is the OID of an index or a table, or a collection's id.
struct Heading {
  Topic topic;
  std::uint32_t id;
};

// A worker's last look. All 0 if there was none.
struct Mark {
  // A hash of all that the outcome depended on, and one of the outcome. They are 0 if another look
  // is due whatever happens.
  std::uint64_t causes;
  std::uint64_t outcome;
  std::int64_t confirmed_at;  // a TimestampTz
};

Mark read_mark(Heading heading);
void write_mark(Heading heading, const Mark& mark);

// Anything more that belongs to the entry. Empty if there is none.
std::vector<std::uint8_t> read_notes(Heading heading);
void write_notes(Heading heading, std::span<const std::uint8_t> notes);
// Changes notes of a fixed size in place. They start as zeros. `change` must not call PostgreSQL.
void update_notes(Heading heading, std::size_t size,
                  const std::function<void(void* notes)>& change);

// Of any database. `is_gone` must not call PostgreSQL.
void erase_entries(const std::function<bool(Oid database, Heading heading)>& is_gone);

// Whether the database's SQL shows a mark's time. That of 0.1.0 does not, so the workers store the
// outcome of every look there.
bool views_show_marks();

}  // namespace ruvector::control
