// How an index names its text search configuration.
//
// An OID would not survive a dump or pg_upgrade, so the option holds a name. That has a schema
// unless the schema is pg_catalog, and so means the same under every search_path. Both functions
// may raise a PostgreSQL error.
#pragma once

#include "extension/boundary/postgres.h"

namespace ruvector::index {

constexpr const char* kTextConfigOption = "text_config";
constexpr const char* kDefaultTextConfig = "english";

// InvalidOid if there is none.
Oid find_text_config(const char* name);

const char* text_config_name(Oid config);

}  // namespace ruvector::index
