#include "extension/maintenance/settings.h"

#include "extension/boundary/postgres.h"

namespace ruvector::maintenance {
namespace {

Settings values;

void define_count(const char* name, const char* description, int& variable, int flags = 0) {
  DefineCustomIntVariable(name, description, nullptr, &variable, variable, 1, INT_MAX / 1000,
                          PGC_SIGHUP, flags, nullptr, nullptr, nullptr);
}

void define_switch(const char* name, const char* description, bool& variable) {
  DefineCustomBoolVariable(name, description, nullptr, &variable, variable, PGC_SIGHUP, 0, nullptr,
                           nullptr, nullptr);
}

}  // namespace

const Settings& settings() {
  return values;
}

void define_settings() {
  define_count("ruvector.max_indexes_per_cycle",
               "Sets how many indexes of a database a maintenance cycle takes.",
               values.max_indexes_per_cycle);
  define_count("ruvector.tier_check_interval_secs",
               "Sets the seconds between demotions of idle vectors.",
               values.tier_check_interval_secs);
  define_count("ruvector.checkpoint_interval", "Sets how long changed links may stay unsaved.",
               values.checkpoint_interval, GUC_UNIT_S);
  DefineCustomRealVariable("ruvector.compaction_threshold",
                           "Sets the fragmentation above which an index is compacted.", nullptr,
                           &values.compaction_threshold, values.compaction_threshold, 0, 1,
                           PGC_SIGHUP, 0, nullptr, nullptr, nullptr);
  define_switch("ruvector.enable_stats", "Lets maintenance measure each index's recall.",
                values.enable_stats);
  define_switch("ruvector.enable_compaction", "Lets maintenance compact and retrain indexes.",
                values.enable_compaction);
  define_switch("ruvector.enable_tiering", "Lets maintenance demote idle vectors.",
                values.enable_tiering);
}

}  // namespace ruvector::maintenance
