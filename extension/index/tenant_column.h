// The option tenant_column, which every method has.
#pragma once

#include "extension/index/options.h"

namespace ruvector::index {

// What each method's options begin with.
struct CommonOptions {
  int32 varlena_header = 0;
  int tenant_column = 0;  // where its text starts, or 0 if it is not given
};

constexpr const char* kTenantColumnOption = "tenant_column";

constexpr relopt_parse_elt tenant_column_option() {
  return option_at(kTenantColumnOption, RELOPT_TYPE_STRING, offsetof(CommonOptions, tenant_column));
}

void define_tenant_column(relopt_kind kind);

// Null if the option is not given.
const char* tenant_column_name(Relation index);

// The number of the filter column that the option names, or engine::kNoColumn if it is not given.
// It also serves a partitioned index. Throws if there is no such column.
int tenant_column_of(Relation index);

}  // namespace ruvector::index
