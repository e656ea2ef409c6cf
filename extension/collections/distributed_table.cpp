#include "extension/collections/distributed_table.h"
#include "extension/boundary/open_relation.h"

extern "C" {
#include <access/genam.h>
#include <catalog/pg_namespace.h>
#include <utils/fmgroids.h>
}

namespace ruvector::collections {

// Citus lists its tables in the first column of this catalog of its own.
bool is_distributed(Oid table) {
  const Oid list =
      pg::call([] { return get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE); });
  if (!OidIsValid(list)) {
    return false;
  }
  const pg::OpenRelation catalog(list, AccessShareLock);
  return pg::call([&] {
    const Oid index =
        get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
    ScanKeyData key;
    ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(table));
    SysScanDesc scan =
        systable_beginscan(catalog.get(), index, OidIsValid(index), nullptr, 1, &key);
    const bool is_listed = HeapTupleIsValid(systable_getnext(scan));
    systable_endscan(scan);
    return is_listed;
  });
}

void refuse_distributed(Oid table) {
  if (is_distributed(table)) {
    throw pg::Error(
        ERRCODE_FEATURE_NOT_SUPPORTED,
        pg::format("\"%s\" is a Citus table", pg::call([&] { return get_rel_name(table); })),
        "Its rows are in shards. A ctid does not tell which, and its own indexes are empty.",
        "Query it with ORDER BY and a distance operator, and inspect the shards' indexes on their "
        "nodes.");
  }
}

}  // namespace ruvector::collections
