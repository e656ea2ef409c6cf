// How an interaction names a row, since a ctid does not outlive UPDATE, VACUUM FULL or a restore.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "extension/collections/collection.h"

namespace ruvector::learning {

// Pieces of SQL over a collection's table.
struct RowSource {
  std::string table;
  std::string vector;  // the column, as the type vector
  // Of type text: the primary key, or else a unique key that is NOT NULL, or else a hash of the
  // vector. Evaluate it with fix_key_format() in force.
  std::string key;
};

RowSource row_source(const collections::Collection& collection);

// Pins the settings that decide how a key's values are written, until the SessionScope ends.
void fix_key_format();

// Of an interaction's result_keys. A row that was gone when it was recorded has none.
std::vector<std::optional<std::string>> keys_in(Datum array);

}  // namespace ruvector::learning
