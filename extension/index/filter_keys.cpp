#include "extension/index/filter_keys.h"

extern "C" {
#include <access/stratnum.h>
#include <catalog/pg_type.h>
#include <utils/fmgrprotos.h>
#include <utils/lsyscache.h>
}

namespace ruvector::index {

bool is_hashed(Oid type) {
  return type == UUIDOID || type == TEXTOID;
}

bool is_filter_type(Oid type) {
  return type == BOOLOID || type == INT2OID || type == INT4OID || type == INT8OID ||
         type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID || is_hashed(type);
}

bool can_filter(Oid family, Oid type) {
  return is_filter_type(type) &&
         OidIsValid(get_opfamily_member(family, type, type, BTEqualStrategyNumber));
}

engine::FilterKey filter_key(Oid type, Oid collation, Datum value) {
  // These are the hashes of hash partitioning, which PostgreSQL keeps the same across versions.
  const Datum seed = Int64GetDatum(0);
  switch (type) {
    case BOOLOID:
      return DatumGetBool(value) ? 1 : 0;
    case INT2OID:
      return DatumGetInt16(value);
    case INT4OID:
    case DATEOID:
      return DatumGetInt32(value);
    case INT8OID:
    case TIMESTAMPOID:
    case TIMESTAMPTZOID:
      return DatumGetInt64(value);
    case UUIDOID:
      return DatumGetInt64(DirectFunctionCall2(uuid_hash_extended, value, seed));
    case TEXTOID:
      return DatumGetInt64(DirectFunctionCall2Coll(hashtextextended, collation, value, seed));
    default:
      elog(ERROR, "type %u cannot be a filter column", type);
  }
}

}  // namespace ruvector::index
