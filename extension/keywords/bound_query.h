// A query's text with the index that scores it: the right side of the operator that `<&>` becomes
// when a statement is planned. It is a bytea of the index's OID and then the text.
#pragma once

#include <cstring>
#include <string_view>

#include "extension/index/lexemes.h"

namespace ruvector::keywords {

struct BoundQuery {
  static BoundQuery of(Datum value) {
    const std::string_view bytes = index::text_of(value);
    if (bytes.size() < sizeof(Oid)) {
      throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "malformed query of keywords");
    }
    BoundQuery query{InvalidOid, bytes.substr(sizeof(Oid))};
    std::memcpy(&query.index, bytes.data(), sizeof(Oid));
    return query;
  }

  // May raise a PostgreSQL error.
  Datum to_datum() const {
    const std::size_t size = VARHDRSZ + sizeof(Oid) + text.size();
    auto* value = static_cast<bytea*>(palloc(size));
    SET_VARSIZE(value, size);
    std::memcpy(VARDATA(value), &index, sizeof(Oid));
    text.copy(VARDATA(value) + sizeof(Oid), text.size());
    return PointerGetDatum(value);
  }

  Oid index;
  std::string_view text;
};

}  // namespace ruvector::keywords
