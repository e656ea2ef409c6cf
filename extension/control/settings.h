// The settings of the workers and of calls to the engine, each named as after "ruvector.".
#pragma once

namespace ruvector::control {

struct Settings {
  int engine_memory_mb = 4096;  // or half of the memory that the server may use
  int engine_threads = 0;       // by the cores
  int max_concurrent_searches = 64;
  int request_timeout = 30'000;   // milliseconds
  int shutdown_timeout = 30'000;  // likewise
  bool enable_simd = true;
  int prefetch_distance = 4;
  int dedicated_tenant_rows = 1'000'000;
  int maintenance_interval_secs = 300;
  int integrity_sample_interval_secs = 60;
};

const Settings& settings();

// For _PG_init().
void define_settings();

}  // namespace ruvector::control
