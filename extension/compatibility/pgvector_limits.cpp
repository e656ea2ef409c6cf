#include "extension/compatibility/pgvector_limits.h"

#include "extension/boundary/postgres.h"

namespace ruvector::compatibility {
namespace {

bool limits = false;

}  // namespace

void define_settings() {
  DefineCustomBoolVariable("ruvector.pgvector_limits",
                           "Makes indexes and their scans keep to pgvector's limits.", nullptr,
                           &limits, false, PGC_USERSET, 0, nullptr, nullptr, nullptr);
}

bool pgvector_limits() {
  return limits;
}

}  // namespace ruvector::compatibility
