#include "engine/contract/index_spec.h"

#include "extension/boundary/guard.h"
#include "extension/index/tenant_column.h"

extern "C" {
#include <utils/lsyscache.h>
}

namespace ruvector::index {

void define_tenant_column(relopt_kind kind) {
  add_string_reloption(kind, kTenantColumnOption, "The filter column that names each row's tenant",
                       nullptr, nullptr, AccessExclusiveLock);
}

const char* tenant_column_name(Relation index) {
  return string_option(index, options_of<CommonOptions>(index).tenant_column);
}

int tenant_column_of(Relation index) {
  if (tenant_column_name(index) == nullptr) {
    return engine::kNoColumn;
  }
  // A look into the catalogs can free the options.
  const std::string name = tenant_column_name(index);
  const AttrNumber wanted =
      pg::call([&] { return get_attnum(index->rd_index->indrelid, name.c_str()); });
  for (int column = 1; column < IndexRelationGetNumberOfKeyAttributes(index); ++column) {
    if (wanted > 0 && index->rd_index->indkey.values[column] == wanted) {
      return column - 1;
    }
  }
  throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                  pg::format("tenant_column \"%s\" is not a filter column of index \"%s\"",
                             name.c_str(), RelationGetRelationName(index)),
                  {}, "List the column in the index, after the first.");
}

}  // namespace ruvector::index
