#include <algorithm>
#include <climits>

#include "engine/distance/distance.h"
#include "extension/control/settings.h"
#include "ipc/contract.h"
#include "ipc/machine.h"

#include "extension/boundary/postgres.h"

namespace ruvector::control {
namespace {

constexpr int kMostThreads = 256;
constexpr int kFurthestPrefetch = 64;
constexpr int kLongestInterval = INT_MAX / 1000;  // so that it can be waited for in milliseconds

Settings values;

// The variable's initial value is the default.
void define_int(const char* name, const char* description, int& variable, int least, int most,
                int flags = 0, GucContext context = PGC_SIGHUP) {
  DefineCustomIntVariable(name, description, nullptr, &variable, variable, least, most, context,
                          flags, nullptr, nullptr, nullptr);
}

}  // namespace

const Settings& settings() {
  return values;
}

void define_settings() {
  values.engine_memory_mb = static_cast<int>(
      std::clamp<std::uint64_t>((ipc::available_memory() >> 20) / 2, 1, values.engine_memory_mb));
  define_int("ruvector.engine_memory_mb", "Sets the megabytes that the engine may use for indexes.",
             values.engine_memory_mb, 1, INT_MAX);
  define_int("ruvector.engine_threads",
             "Sets the number of the engine's threads. 0 means one for each core.",
             values.engine_threads, 0, kMostThreads);
  define_int("ruvector.max_concurrent_searches",
             "Sets the number of searches that the engine runs at once.",
             values.max_concurrent_searches, 1, ipc::kQueueDepth);
  define_int("ruvector.request_timeout", "Sets how long a request to the engine may take.",
             values.request_timeout, 1, INT_MAX, GUC_UNIT_MS, PGC_USERSET);
  define_int("ruvector.shutdown_timeout", "Sets how long stopping the engine may take.",
             values.shutdown_timeout, 1, INT_MAX, GUC_UNIT_MS, PGC_USERSET);
  define_int("ruvector.prefetch_distance",
             "Sets how many vectors ahead a search fetches from memory.", values.prefetch_distance,
             0, kFurthestPrefetch);
  define_int("ruvector.dedicated_tenant_rows",
             "Sets the rows in one index above which a tenant is dedicated.",
             values.dedicated_tenant_rows, 1, INT_MAX);
  define_int("ruvector.maintenance_interval_secs", "Sets the seconds between maintenance cycles.",
             values.maintenance_interval_secs, 1, kLongestInterval);
  define_int("ruvector.integrity_sample_interval_secs",
             "Sets the seconds between integrity samples.", values.integrity_sample_interval_secs,
             1, kLongestInterval);
  DefineCustomBoolVariable(
      "ruvector.enable_simd", "Enables the CPU's vector instructions for distances.",
      "A session's value applies to its operators, and the server's to the engine.",
      &values.enable_simd, true, PGC_USERSET, 0, nullptr,
      [](bool enabled, void* /*extra*/) { engine::enable_simd(enabled); }, nullptr);
}

}  // namespace ruvector::control
