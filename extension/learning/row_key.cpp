#include "extension/learning/row_key.h"
#include "extension/boundary/sql.h"

extern "C" {
#include <utils/array.h>
#include <utils/builtins.h>
}

namespace ruvector::learning {

RowSource row_source(const collections::Collection& collection) {
  const pg::OpenRelation table(collection.table, AccessShareLock);
  collections::require_plain_table(table.get());
  const std::string schema = pg::extension_schema();
  const char* column = pg::call([&] { return quote_identifier(collection.column.c_str()); });
  RowSource source{pg::qualified_name(table.get()), column + ("::" + schema + ".vector"), {}};

  pg::Sql sql(pg::Sql::Rights::extension);
  const auto keys = sql.query(
      "SELECT string_agg(quote_ident(a.attname), ', ' ORDER BY k.place)"
      " FROM pg_index i, unnest(i.indkey[0:i.indnkeyatts - 1]) WITH ORDINALITY AS k (attnum, place)"
      " LEFT JOIN pg_attribute a ON (a.attrelid, a.attnum) = ($1, k.attnum)"
      " WHERE i.indrelid = $1 AND i.indisunique AND i.indisvalid AND i.indpred IS NULL"
      " GROUP BY i.indexrelid, i.indisprimary HAVING bool_and(a.attnotnull IS TRUE)"
      " ORDER BY i.indisprimary DESC, min(a.attnum), count(*) LIMIT 1",
      {collection.table});
  source.key = keys.empty()
                   ? "pg_catalog.encode(pg_catalog.sha256(" + schema + ".vector_send(" +
                         source.vector + ")), 'base64')"
                   : "pg_catalog.jsonb_build_array(" + keys.front().text(0) + ")::pg_catalog.text";
  return source;
}

void fix_key_format() {
  pg::SessionScope::set("timezone", "UTC");
  pg::SessionScope::set("intervalstyle", "postgres");
  pg::SessionScope::set("bytea_output", "hex");
  pg::SessionScope::set("extra_float_digits", "1");
}

std::vector<std::optional<std::string>> keys_in(Datum array) {
  std::vector<std::optional<std::string>> keys;
  ArrayIterator elements =
      pg::call([&] { return array_create_iterator(DatumGetArrayTypeP(array), 0, nullptr); });
  Datum key = 0;
  bool is_null = false;
  while (array_iterate(elements, &key, &is_null)) {
    keys.emplace_back();
    if (!is_null) {
      keys.back() = pg::call([&] { return TextDatumGetCString(key); });
    }
  }
  return keys;
}

}  // namespace ruvector::learning
