// ruvector_measure_recall.
#include "extension/inspection/named_index.h"
#include "extension/scope/search_limits.h"
#include "extension/tuning/trials.h"

namespace ruvector::inspection {
namespace {

// More queries give a steadier figure, and each costs an exact search.
constexpr std::uint32_t kQueries = 200;
constexpr int kLargestK = 10000;

}  // namespace

RUVECTOR_FUNCTION(measure_recall) {
  const scope::OneSearch counted;
  const int k = PG_GETARG_INT32(1);
  if (k < 1 || k > kLargestK) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    pg::format("k must be between 1 and %d", kLargestK));
  }
  tuning::RecallTally total;
  visit_named_index(PG_GETARG_OID(0), pg::Right::select, [&](Relation /*table*/, Relation index) {
    tuning::Trials trials(index, {.queries = kQueries, .k = static_cast<std::uint32_t>(k)});
    trials.measure(total);
  });
  PG_RETURN_FLOAT8(total.mean());
}

}  // namespace ruvector::inspection
