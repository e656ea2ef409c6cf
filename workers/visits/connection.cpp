#include <array>
#include <utility>

#include "workers/visits/connection.h"

extern "C" {
#include <postmaster/bgworker.h>
#include <tcop/tcopprot.h>
}

namespace ruvector::workers {

void connect_to(Oid database) {
  constexpr std::array<std::pair<const char*, const char*>, 9> kSettings{
      {{"search_path", "pg_catalog, pg_temp"},
       {"role", "none"},
       {"default_transaction_isolation", "read committed"},
       {"default_transaction_read_only", "off"},
       {"synchronous_commit", "local"},
       {"lock_timeout", "2s"},
       {"max_parallel_workers_per_gather", "0"},
       {"row_security", "on"},
       {"jit", "off"}}};
  pqsignal(SIGTERM, die);
  pqsignal(SIGINT, StatementCancelHandler);
  BackgroundWorkerUnblockSignals();
  for (const auto& [name, value] : kSettings) {
    SetConfigOption(name, value, PGC_SUSET, PGC_S_OVERRIDE);
  }
  // Keep the server's timeout. By setting a shorter one for its database, an owner could otherwise
  // make every collection there look unwell.
  const char* const timeout = "ruvector.request_timeout";
  SetConfigOption(timeout, pstrdup(GetConfigOption(timeout, false, false)), PGC_SUSET,
                  PGC_S_OVERRIDE);
  BackgroundWorkerInitializeConnectionByOid(database, InvalidOid, 0);
}

}  // namespace ruvector::workers
