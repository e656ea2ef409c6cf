#include <array>
#include <climits>

#include "extension/hybrid/settings.h"

#include "extension/boundary/guard.h"

namespace ruvector::hybrid {
namespace {

Settings values;

constexpr std::array<config_enum_entry, 4> kFusions{
    {{"rrf", static_cast<int>(Fusion::rrf), false},
     {"linear", static_cast<int>(Fusion::linear), false},
     {"learned", static_cast<int>(Fusion::learned), false},
     {nullptr, 0, false}}};

}  // namespace

Fusion parse_fusion(const std::string& name) {
  for (const config_enum_entry& entry : kFusions) {
    if (entry.name != nullptr && pg_strcasecmp(entry.name, name.c_str()) == 0) {
      return static_cast<Fusion>(entry.val);
    }
  }
  throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "unknown fusion \"" + name + "\"", {},
                  "The fusions are rrf, linear and learned.");
}

const Settings& settings() {
  return values;
}

void define_settings() {
  DefineCustomEnumVariable(
      "ruvector.hybrid_fusion", "Sets how a hybrid search combines its two branches.", nullptr,
      &values.fusion, values.fusion, kFusions.data(), PGC_USERSET, 0, nullptr, nullptr, nullptr);
  DefineCustomRealVariable(
      "ruvector.hybrid_alpha", "Sets the share of the vector score in a linear fusion.", nullptr,
      &values.alpha, values.alpha, 0, 1, PGC_USERSET, 0, nullptr, nullptr, nullptr);
  DefineCustomIntVariable(
      "ruvector.hybrid_rrf_k", "Sets what reciprocal rank fusion adds to each rank.", nullptr,
      &values.rrf_k, values.rrf_k, 0, INT_MAX, PGC_USERSET, 0, nullptr, nullptr, nullptr);
  DefineCustomIntVariable("ruvector.hybrid_prefetch_k",
                          "Sets how many candidates each branch of a hybrid search finds.",
                          "A branch finds at least as many as the search returns.",
                          &values.prefetch_k, values.prefetch_k, 1, INT_MAX, PGC_USERSET, 0,
                          nullptr, nullptr, nullptr);
  DefineCustomBoolVariable("ruvector.hybrid_parallel",
                           "Lets the engine work on both branches of a hybrid search at once.",
                           nullptr, &values.parallel, values.parallel, PGC_USERSET, 0, nullptr,
                           nullptr, nullptr);
}

}  // namespace ruvector::hybrid
