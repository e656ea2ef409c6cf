// The settings of integrity monitoring, each named as after "ruvector.".
#pragma once

namespace ruvector::integrity {

struct Settings {
  int integrity_compute_interval_secs = 0;  // at every sample
  int integrity_sample_size = 1000;
  bool compute_lambda2 = false;
  bool enable_audit = true;
  char* signing_key_path = nullptr;
};

const Settings& settings();
void define_settings();

}  // namespace ruvector::integrity
