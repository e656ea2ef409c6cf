#include <cstring>

#include "extension/control/notebook.h"
#include "extension/control/shared_table.h"

extern "C" {
#include <catalog/namespace.h>
#include <utils/lsyscache.h>
#include <utils/timestamp.h>
}

namespace ruvector::control {
namespace {

struct Key {
  Oid database;
  Heading heading;
};

struct Entry {
  Key key;
  Mark mark;
  dsa_pointer notes;
  std::size_t notes_size;
};

SharedTable table("ruvector notebook", &SharedState::notebook, sizeof(Key), sizeof(Entry));

// Both run `use` inside pg::call(), with the entry locked.

template <typename Use>
void read_entry(Heading heading, Use use) {
  if (table.open(false)) {
    pg::call([&] {
      const Key key{MyDatabaseId, heading};
      if (auto* entry = static_cast<Entry*>(dshash_find(table.get(), &key, false))) {
        use(*entry);
        dshash_release_lock(table.get(), entry);
      }
    });
  }
}

template <typename Use>
void write_entry(Heading heading, Use use) {
  table.open(true);
  pg::call([&] {
    const Key key{MyDatabaseId, heading};
    bool found = false;
    auto* entry = static_cast<Entry*>(dshash_find_or_insert(table.get(), &key, &found));
    if (!found) {
      *entry = {key, {}, InvalidDsaPointer, 0};
    }
    use(*entry);
    dshash_release_lock(table.get(), entry);
  });
}

void free_notes(const Entry& entry) {
  if (DsaPointerIsValid(entry.notes)) {
    dsa_free(table.area(), entry.notes);
  }
}

Datum time_or_null(FunctionCallInfo fcinfo, TimestampTz time) {
  fcinfo->isnull = time == 0;
  return TimestampTzGetDatum(time);
}

}  // namespace

Mark read_mark(Heading heading) {
  Mark mark{};
  read_entry(heading, [&](const Entry& entry) { mark = entry.mark; });
  return mark;
}

void write_mark(Heading heading, const Mark& mark) {
  write_entry(heading, [&](Entry& entry) { entry.mark = mark; });
}

std::vector<std::uint8_t> read_notes(Heading heading) {
  std::span<std::uint8_t> copy;
  read_entry(heading, [&](const Entry& entry) {
    if (entry.notes_size > 0) {
      copy = {static_cast<std::uint8_t*>(palloc(entry.notes_size)), entry.notes_size};
      std::memcpy(copy.data(), dsa_get_address(table.area(), entry.notes), copy.size());
    }
  });
  return {copy.begin(), copy.end()};
}

void write_notes(Heading heading, std::span<const std::uint8_t> notes) {
  write_entry(heading, [&](Entry& entry) {
    const dsa_pointer copy = dsa_allocate(table.area(), notes.size());
    std::memcpy(dsa_get_address(table.area(), copy), notes.data(), notes.size());
    free_notes(entry);
    entry.notes = copy;
    entry.notes_size = notes.size();
  });
}

void update_notes(Heading heading, std::size_t size, const std::function<void(void*)>& change) {
  write_entry(heading, [&](Entry& entry) {
    if (entry.notes_size == 0) {
      entry.notes = dsa_allocate0(table.area(), size);
      entry.notes_size = size;
    }
    change(dsa_get_address(table.area(), entry.notes));
  });
}

void erase_entries(const std::function<bool(Oid database, Heading heading)>& is_gone) {
  if (!table.open(false)) {
    return;
  }
  pg::call([&] {
    dshash_seq_status scan;
    dshash_seq_init(&scan, table.get(), true);
    while (const auto* entry = static_cast<Entry*>(dshash_seq_next(&scan))) {
      if (is_gone(entry->key.database, entry->key.heading)) {
        free_notes(*entry);
        dshash_delete_current(&scan);
      }
    }
    dshash_seq_term(&scan);
  });
}

bool views_show_marks() {
  return OidIsValid(pg::call(
      [] { return get_relname_relid("index_health", get_namespace_oid("ruvector", false)); }));
}

RUVECTOR_FUNCTION(confirmed_at) {
  const Heading heading{static_cast<Topic>(PG_GETARG_INT32(0)), PG_GETARG_OID(1)};
  return time_or_null(fcinfo, read_mark(heading).confirmed_at);
}

RUVECTOR_FUNCTION(watching_since) {
  const SharedState* shared = find_shared_state();
  return time_or_null(fcinfo, shared != nullptr ? shared->visits.watching_since.load() : 0);
}

}  // namespace ruvector::control
