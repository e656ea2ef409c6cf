#include <array>
#include <climits>
#include <cstdlib>
#include <tuple>

#include "extension/index/settings.h"

#include "extension/boundary/guard.h"

extern "C" {
#include <access/parallel.h>
#include <access/xact.h>
#include <utils/guc.h>
}

namespace ruvector::index {
namespace {

// An integer setting that knows where its value came from. PostgreSQL keeps the Origin with the
// value, so SET LOCAL, RESET and a rollback restore both.
struct Origin {
  GucSource source;
  std::uint64_t sequence;
};

struct Knob {
  int value;
  Origin origin{PGC_S_DEFAULT, 0};

  bool outranks(const Knob& other) const {
    return std::tie(origin.source, origin.sequence) >
           std::tie(other.origin.source, other.origin.sequence);
  }
};

bool note_origin(int* /*value*/, void** extra, GucSource source) {
  static std::uint64_t sequence = 0;
  auto* origin = static_cast<Origin*>(pg::allocate_setting_extra(sizeof(Origin)));
  if (origin == nullptr) {
    return false;
  }
  *origin = {source, ++sequence};
  *extra = origin;
  return true;
}

template <Knob& knob>
void keep_origin(int /*value*/, void* extra) {
  knob.origin = *static_cast<Origin*>(extra);
}

constexpr int kDefaultEfSearch = 40;
constexpr int kDefaultMaxLagMs = 100;
constexpr int kDefaultMaxScanTuples = 20000;
enum IterativeScan : int { kOff, kRelaxedOrder, kStrictOrder };

Knob ruvector_ef_search{kDefaultEfSearch};
Knob hnsw_ef_search{kDefaultEfSearch};
Knob ivfflat_probes{1};
bool limits = false;
int exactness = static_cast<int>(engine::Exactness::balanced);
int consistency = static_cast<int>(ConsistencyMode::hybrid);
int lag_ms = kDefaultMaxLagMs;
int hnsw_iterative_scan = kOff;
int hnsw_max_scan_tuples = kDefaultMaxScanTuples;
double hnsw_scan_mem_multiplier = 1;
int ivfflat_iterative_scan = kOff;
int ivfflat_max_probes = kMaxLists;

// The two names are one knob: the value from the stronger source, and then the later one, holds.
const Knob& ef_search() {
  return hnsw_ef_search.outranks(ruvector_ef_search) ? hnsw_ef_search : ruvector_ef_search;
}

const char* show_ef_search() {
  static std::array<char, 16> shown;
  snprintf(shown.data(), shown.size(), "%d", ef_search().value);
  return shown.data();
}

template <Knob& knob>
void define_ef_search(const char* name) {
  DefineCustomIntVariable(name, "Sets the size of the dynamic candidate list for search",
                          "Valid range is 1..1000.", &knob.value, kDefaultEfSearch, 1, kMaxEfSearch,
                          PGC_USERSET, 0, note_origin, keep_origin<knob>, show_ef_search);
}

void define_enum(const char* name, const char* description, int& variable,
                 const config_enum_entry* choices) {
  DefineCustomEnumVariable(name, description, nullptr, &variable, variable, choices, PGC_USERSET, 0,
                           nullptr, nullptr, nullptr);
}

template <typename Enum>
constexpr config_enum_entry choice(const char* name, Enum value) {
  return {name, static_cast<int>(value), false};
}
constexpr config_enum_entry kEndOfChoices{nullptr, 0, false};

void define_hnsw_and_ivfflat() {
  static constexpr std::array kHnswScans{choice("off", kOff),
                                         choice("relaxed_order", kRelaxedOrder),
                                         choice("strict_order", kStrictOrder), kEndOfChoices};
  static constexpr std::array kIvfflatScans{choice("off", kOff),
                                            choice("relaxed_order", kRelaxedOrder), kEndOfChoices};
  const char* const iterative = "Sets the mode for iterative scans";

  define_ef_search<hnsw_ef_search>("hnsw.ef_search");
  define_enum("hnsw.iterative_scan", iterative, hnsw_iterative_scan, kHnswScans.data());
  DefineCustomIntVariable("hnsw.max_scan_tuples",
                          "Sets the max number of tuples to visit for iterative scans", nullptr,
                          &hnsw_max_scan_tuples, kDefaultMaxScanTuples, 1, INT_MAX, PGC_USERSET, 0,
                          nullptr, nullptr, nullptr);
  // Accepted for pgvector's sake. A scan's memory is bounded without it.
  DefineCustomRealVariable(
      "hnsw.scan_mem_multiplier", "Sets the multiple of work_mem to use for iterative scans",
      nullptr, &hnsw_scan_mem_multiplier, 1, 1, 1000, PGC_USERSET, 0, nullptr, nullptr, nullptr);
  MarkGUCPrefixReserved("hnsw");

  DefineCustomIntVariable("ivfflat.probes", "Sets the number of probes", "Valid range is 1..lists.",
                          &ivfflat_probes.value, 1, 1, kMaxLists, PGC_USERSET, 0, note_origin,
                          keep_origin<ivfflat_probes>, nullptr);
  define_enum("ivfflat.iterative_scan", iterative, ivfflat_iterative_scan, kIvfflatScans.data());
  DefineCustomIntVariable("ivfflat.max_probes", "Sets the max number of probes for iterative scans",
                          nullptr, &ivfflat_max_probes, kMaxLists, 1, kMaxLists, PGC_USERSET, 0,
                          nullptr, nullptr, nullptr);
  MarkGUCPrefixReserved("ivfflat");
}

}  // namespace

void define_settings() {
  using engine::Exactness;
  static constexpr std::array kExactness{choice("fast", Exactness::fast),
                                         choice("balanced", Exactness::balanced),
                                         choice("exact", Exactness::exact), kEndOfChoices};
  static constexpr std::array kModes{choice("sync", ConsistencyMode::sync),
                                     choice("hybrid", ConsistencyMode::hybrid),
                                     choice("async", ConsistencyMode::async), kEndOfChoices};

  define_ef_search<ruvector_ef_search>("ruvector.ef_search");
  DefineCustomBoolVariable("ruvector.pgvector_limits",
                           "Makes indexes and their scans keep to pgvector's limits.", nullptr,
                           &limits, false, PGC_USERSET, 0, nullptr, nullptr, nullptr);
  define_enum("ruvector.search_exactness", "Sets how much speed a search gives up for recall.",
              exactness, kExactness.data());
  define_enum("ruvector.consistency_mode", "Sets when a writer waits for its rows to be linked.",
              consistency, kModes.data());
  DefineCustomIntVariable("ruvector.max_lag_ms",
                          "Sets the age of the linking backlog at which a hybrid writer waits.",
                          nullptr, &lag_ms, kDefaultMaxLagMs, 0, INT_MAX, PGC_USERSET, GUC_UNIT_MS,
                          nullptr, nullptr, nullptr);
}

void define_pgvector_settings() {
  static bool defined = false;
  // No setting may be assigned in parallel mode. A leader has used its indexes before it gets
  // there. A worker only takes up the values that its leader sent, which is what the rule is there
  // for.
  const bool parallel = !defined && IsInParallelMode();
  if (defined || (parallel && !IsParallelWorker())) {
    return;
  }
  defined = true;
  const bool pgvector_is_loaded =
      GetConfigOption("hnsw.ef_search", true, false) != nullptr &&
      (GetConfigOptionFlags("hnsw.ef_search", true) & GUC_CUSTOM_PLACEHOLDER) == 0;
  if (pgvector_is_loaded) {
    return;
  }
  if (parallel) {
    ExitParallelMode();
  }
  define_hnsw_and_ivfflat();
  if (parallel) {
    EnterParallelMode();
  }
}

bool pgvector_limits() {
  return limits;
}

engine::Exactness search_exactness() {
  return static_cast<engine::Exactness>(exactness);
}

ConsistencyMode consistency_mode() {
  return static_cast<ConsistencyMode>(consistency);
}

int max_lag_ms() {
  return lag_ms;
}

int search_effort(engine::Method method, std::optional<int> index_default) {
  const Knob& knob = method == engine::Method::hnsw ? ef_search() : ivfflat_probes;
  // An index's option is more specific than a value for the whole server, database or role.
  return knob.origin.source >= PGC_S_CLIENT ? knob.value : index_default.value_or(knob.value);
}

std::optional<int> iterative_scan_limit(engine::Method method) {
  if (method == engine::Method::hnsw) {
    return hnsw_iterative_scan == kOff ? std::nullopt : std::optional(hnsw_max_scan_tuples);
  }
  return ivfflat_iterative_scan == kOff ? std::nullopt : std::optional(ivfflat_max_probes);
}

}  // namespace ruvector::index
