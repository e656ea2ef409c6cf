// The engine's process. The main thread only looks after signals, settings and the log, so that it
// is always free to answer the postmaster and barriers. The pool does all else.
#include <optional>

#include "engine/memory/prefetch.h"
#include "engine/rows/isolation.h"
#include "extension/control/launcher.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"
#include "ipc/machine.h"
#include "workers/engine/thread_pool.h"

#include "extension/client/engine_client.h"

extern "C" {
#include <storage/ipc.h>
}

namespace ruvector::workers {
namespace {

constexpr std::chrono::seconds kLogInterval{1};

class Engine {
 public:
  explicit Engine(control::SharedState& shared)
      : counters_(shared.engine),
        server_(shared.region(), ipc::available_cores()),
        service_(server_, counters_, log_) {
    // However the process ends, the threads must be gone before the shared memory is.
    before_shmem_exit([](int, Datum engine) { reinterpret_cast<Engine*>(engine)->shut_down(); },
                      reinterpret_cast<Datum>(this));
  }

  [[noreturn]] void run() {
    pool_.emplace(server_, service_, log_);
    apply_settings();
    control::announce_ready();
    while (true) {
      control::launch_companions();
      if (control::worker_sleep(kLogInterval)) {
        apply_settings();
      }
      for (const std::string& line : log_.take()) {
        pg::call([&] { ereport(LOG, (errmsg("ruvector engine: %s", line.c_str()))); });
      }
    }
  }

 private:
  void apply_settings() {
    const control::Settings& settings = control::settings();
    engine::prefetch_distance = settings.prefetch_distance;
    engine::dedicated_tenant_rows = settings.dedicated_tenant_rows;
    counters_.budget.set_limit(static_cast<std::size_t>(settings.engine_memory_mb) << 20);
    server_.set_urgent_limit(settings.max_concurrent_searches);
    pool_->resize(client::engine_threads());
    pool_->sweep_now();
  }

  void shut_down() {
    pool_.reset();
    counters_.forget_engine();
  }

  protocol::EngineCounters& counters_;
  LogQueue log_;
  ipc::Server server_;
  EngineService service_;
  std::optional<ThreadPool> pool_;
};

}  // namespace

RUVECTOR_EXPORT void ruvector_engine_main(Datum /*argument*/) {
  pg::entry([] {
    control::assume_role(control::Role::engine);
    // Never destroyed: the kernel frees the indexes faster.
    static auto* const engine = new Engine(control::shared_state());
    engine->run();
  });
}

}  // namespace ruvector::workers
