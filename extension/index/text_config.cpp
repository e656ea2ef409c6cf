#include "extension/index/text_config.h"

extern "C" {
#include <access/htup_details.h>
#include <catalog/namespace.h>
#include <catalog/pg_namespace.h>
#include <catalog/pg_ts_config.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
#include <utils/syscache.h>
#include <utils/varlena.h>
}

namespace ruvector::index {

// Whoever may use the index needs no right on the configuration's schema.
Oid find_text_config(const char* name) {
  char* schema = nullptr;
  char* own_name = nullptr;
  DeconstructQualifiedName(textToQualifiedNameList(cstring_to_text(name)), &schema, &own_name);
  return GetSysCacheOid2(
      TSCONFIGNAMENSP, Anum_pg_ts_config_oid, CStringGetDatum(own_name),
      ObjectIdGetDatum(schema != nullptr ? get_namespace_oid(schema, true) : PG_CATALOG_NAMESPACE));
}

const char* text_config_name(Oid config) {
  HeapTuple row = SearchSysCacheCopy1(TSCONFIGOID, ObjectIdGetDatum(config));
  if (!HeapTupleIsValid(row)) {
    elog(ERROR, "cache lookup failed for text search configuration %u", config);
  }
  const auto* form = reinterpret_cast<Form_pg_ts_config>(GETSTRUCT(row));
  return quote_qualified_identifier(
      form->cfgnamespace == PG_CATALOG_NAMESPACE ? nullptr : get_namespace_name(form->cfgnamespace),
      NameStr(form->cfgname));
}

}  // namespace ruvector::index
