// What runs when the library is loaded.
#include "extension/access/writer_feed.h"
#include "extension/boundary/guard.h"
#include "extension/catalog/named_options.h"
#include "extension/compatibility/pgvector_limits.h"
#include "extension/control/launcher.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"
#include "extension/executor/demand.h"
#include "extension/gate/delete_gate.h"
#include "extension/hybrid/settings.h"
#include "extension/index/early_settings.h"
#include "extension/index/method.h"
#include "extension/index/settings.h"
#include "extension/integrity/settings.h"
#include "extension/learning/start_training.h"
#include "extension/maintenance/settings.h"
#include "extension/planner/paths.h"
#include "extension/scope/search_limits.h"
#include "extension/scope/session.h"

#pragma GCC visibility push(default)
extern "C" {
PG_MODULE_MAGIC;
}
#pragma GCC visibility pop

void ruvector::pg::on_first_use() {
  index::define_pgvector_settings();
}

RUVECTOR_EXPORT void _PG_init() {
  using namespace ruvector;
  control::define_settings();
  control::request_shared_state();
  control::register_preloaded_workers();
  compatibility::define_settings();
  index::define_settings();
  maintenance::define_settings();
  integrity::define_settings();
  learning::define_settings();
  hybrid::define_settings();
  scope::define_settings();
  for (const index::MethodDescription* method : index::all_methods()) {
    method->define_options();
  }
  access::install_commit_callback();
  catalog::install_creation_hook();
  planner::install_hooks();
  executor::install_hooks();
  gate::install_delete_gate();
  scope::install_search_limits();
  if (process_shared_preload_libraries_in_progress) {
    index::install_early_settings_hook();
  } else {
    pg::on_first_use();
  }
}
