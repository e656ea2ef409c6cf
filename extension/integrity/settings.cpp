#include "extension/integrity/settings.h"

#include "extension/boundary/postgres.h"

namespace ruvector::integrity {
namespace {

Settings values;

}  // namespace

const Settings& settings() {
  return values;
}

void define_settings() {
  DefineCustomIntVariable("ruvector.integrity_compute_interval_secs",
                          "Sets the least seconds between two computations of the minimum cut.",
                          "0 computes it at every sample.", &values.integrity_compute_interval_secs,
                          0, 0, INT_MAX / 1000, PGC_SIGHUP, 0, nullptr, nullptr, nullptr);
  DefineCustomIntVariable("ruvector.integrity_sample_size",
                          "Sets how many rows of an index an integrity sample looks at.", nullptr,
                          &values.integrity_sample_size, values.integrity_sample_size, 10, 100'000,
                          PGC_SUSET, 0, nullptr, nullptr, nullptr);
  DefineCustomBoolVariable(
      "ruvector.compute_lambda2", "Computes the second eigenvalue of each contracted graph too.",
      nullptr, &values.compute_lambda2, false, PGC_USERSET, 0, nullptr, nullptr, nullptr);
  DefineCustomBoolVariable("ruvector.enable_audit", "Records integrity events.", nullptr,
                           &values.enable_audit, true, PGC_SUSET, 0, nullptr, nullptr, nullptr);
  DefineCustomStringVariable("ruvector.signing_key_path",
                             "Sets the file with the key that signs integrity events.", nullptr,
                             &values.signing_key_path, "", PGC_SUSET, GUC_SUPERUSER_ONLY, nullptr,
                             nullptr, nullptr);
}

}  // namespace ruvector::integrity
