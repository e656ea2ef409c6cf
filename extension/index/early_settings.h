// With preloading, gives a session hnsw.* and ivfflat.* from its first statement.
//
// The postmaster cannot define them, since a session of another database may load pgvector, which
// fails if they exist. So each session decides for itself, once it can read its catalogs.
#pragma once

namespace ruvector::index {

// For _PG_init().
void install_early_settings_hook();

}  // namespace ruvector::index
