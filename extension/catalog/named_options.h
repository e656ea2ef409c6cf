// The options that name something else: text_config and tenant_column.
//
// What an index holds depends on both, and a dump makes the index again from them. So they are
// checked as the index is made, follow a rename, and cannot be altered.
#pragma once

namespace ruvector::catalog {

// For _PG_init().
void install_creation_hook();

}  // namespace ruvector::catalog
