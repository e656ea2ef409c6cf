// The settings of the maintenance worker, each named as after "ruvector.".
#pragma once

namespace ruvector::maintenance {

struct Settings {
  int max_indexes_per_cycle = 10;
  double compaction_threshold = 0.15;
  int tier_check_interval_secs = 3600;
  int checkpoint_interval = 300;  // seconds
  bool enable_stats = true;
  bool enable_compaction = true;
  bool enable_tiering = true;
};

const Settings& settings();
void define_settings();

}  // namespace ruvector::maintenance
