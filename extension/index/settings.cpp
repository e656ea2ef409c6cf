#include <array>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "extension/index/settings.h"

#include "extension/boundary/guard.h"

extern "C" {
#include <access/parallel.h>
#include <access/xact.h>
}

namespace ruvector::index {
namespace {

// An integer setting, read from PostgreSQL's record of it, so that it may as well be pgvector's.
class Knob {
 public:
  explicit constexpr Knob(int initial) : initial_(initial) {}

  void define(const char* name, const char* description, const char* range, int most) {
    variable_ = initial_;
    DefineCustomIntVariable(name, description, range, &variable_, initial_, 1, most, PGC_USERSET, 0,
                            nullptr, nullptr, nullptr);
    attach(name);
  }

  void attach(const char* name) {
    config_generic* record = pg::find_setting(name);
    if (record != nullptr && record->vartype == PGC_INT) {
      record_ = reinterpret_cast<config_int*>(record);
    }
  }

  // pgvector has no hooks of its own on its settings.
  void set_hooks(GucIntCheckHook check, GucIntAssignHook assign, GucShowHook show) {
    if (record_ != nullptr && record_->check_hook == nullptr && record_->assign_hook == nullptr) {
      record_->check_hook = check;
      record_->assign_hook = assign;
      record_->show_hook = show;
    }
  }

  int value() const { return record_ != nullptr ? *record_->variable : initial_; }
  GucSource source() const { return record_ != nullptr ? record_->gen.source : PGC_S_DEFAULT; }

  // An index's option is more specific than a value for the whole server, database or role.
  GivenEffort value_for(std::optional<int> index_option) const {
    if (index_option && source() < PGC_S_CLIENT) {
      return {static_cast<std::uint32_t>(*index_option), EffortSource::index};
    }
    return {static_cast<std::uint32_t>(value()), source() >= PGC_S_CLIENT   ? EffortSource::session
                                                 : source() > PGC_S_DEFAULT ? EffortSource::server
                                                                            : EffortSource::nobody};
  }

 private:
  int initial_;
  int variable_ = 0;
  config_int* record_ = nullptr;
};

// As in pgvector.
constexpr int kDefaultMaxScanTuples = 20000;
// A longer lag lets writers run further ahead, and leaves searches more unlinked rows to scan.
constexpr int kDefaultMaxLagMs = 100;
enum IterativeScan : int { kOff, kRelaxedOrder, kStrictOrder };

Knob ruvector_ef_search{kDefaultEfSearch};
Knob hnsw_ef_search{kDefaultEfSearch};
Knob ivfflat_probes{kDefaultProbes};
int exactness = static_cast<int>(engine::Exactness::balanced);
int rewriting = static_cast<int>(RewrittenOrders::exact);
int consistency = static_cast<int>(ConsistencyMode::hybrid);
int lag_ms = kDefaultMaxLagMs;
int hnsw_iterative_scan = kOff;
int hnsw_max_scan_tuples = kDefaultMaxScanTuples;
double hnsw_scan_mem_multiplier = 1;
int ivfflat_iterative_scan = kOff;
int ivfflat_max_probes = kMaxLists;

// The two names of ef_search are one knob: the value from the stronger source holds, and then the
// later one. So each assignment gets a number. PostgreSQL keeps it with the value, and SET LOCAL,
// RESET and a rollback restore both. One that was made before the library was loaded has 0.
std::uint64_t ruvector_assignment = 0;
std::uint64_t hnsw_assignment = 0;
// A hidden setting, because a parallel worker gets its leader's settings in no particular order.
bool ruvector_name_is_later = false;

bool number_assignment(int* /*value*/, void** extra, GucSource /*source*/) {
  static std::uint64_t assignments = 0;
  auto* number = static_cast<std::uint64_t*>(pg::allocate_setting_extra(sizeof(std::uint64_t)));
  if (number != nullptr) {
    *number = InitializingParallelWorker ? 0 : ++assignments;
    *extra = number;
  }
  return number != nullptr;
}

template <std::uint64_t& assignment>
void keep_number(int /*value*/, void* extra) {
  assignment = extra != nullptr ? *static_cast<std::uint64_t*>(extra) : 0;
  if (!IsParallelWorker()) {
    ruvector_name_is_later = ruvector_assignment > hnsw_assignment;
  }
}

const Knob& ef_search() {
  const auto ours = std::pair(ruvector_ef_search.source(), ruvector_assignment);
  const auto theirs = std::pair(hnsw_ef_search.source(), hnsw_assignment);
  return ours > theirs || (ours == theirs && ruvector_name_is_later) ? ruvector_ef_search
                                                                     : hnsw_ef_search;
}

void define_order_of_names() {
  const char* const name = "ruvector.ef_search_is_later";
  DefineCustomBoolVariable(name, "Tells parallel workers which name of ef_search was set later.",
                           nullptr, &ruvector_name_is_later, false, PGC_SUSET,
                           GUC_NO_SHOW_ALL | GUC_NO_RESET_ALL | GUC_DISALLOW_IN_FILE, nullptr,
                           nullptr, nullptr);
  // A setting that was never set is not sent to the workers.
  if (!IsInParallelMode() && !IsParallelWorker()) {
    SetConfigOption(name, "off", PGC_SUSET, PGC_S_OVERRIDE);
  }
}

const char* show_ef_search() {
  static std::array<char, 16> shown;
  snprintf(shown.data(), shown.size(), "%d", ef_search().value());
  return shown.data();
}

void define_ef_search(Knob& knob, const char* name) {
  knob.define(name, "Sets the size of the dynamic candidate list for search",
              "Valid range is 1..1000.", kMaxEfSearch);
}

// Until the library is loaded, PostgreSQL keeps only each name's value.
void warn_if_order_is_lost() {
  if (hnsw_ef_search.source() == PGC_S_SESSION && ruvector_ef_search.source() == PGC_S_SESSION &&
      hnsw_assignment == ruvector_assignment &&
      hnsw_ef_search.value() != ruvector_ef_search.value() && !IsParallelWorker()) {
    ereport(WARNING,
            (errcode(ERRCODE_AMBIGUOUS_PARAMETER),
             errmsg("\"hnsw.ef_search\" and \"ruvector.ef_search\" were both set before RuVector "
                    "was loaded"),
             errdetail("Which came later is not known, so that of \"hnsw.ef_search\" holds."),
             errhint("Set only one, or add ruvector to shared_preload_libraries.")));
  }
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

  define_ef_search(hnsw_ef_search, "hnsw.ef_search");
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

  ivfflat_probes.define("ivfflat.probes", "Sets the number of probes", "Valid range is 1..lists.",
                        kMaxLists);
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
  static constexpr std::array kRewritings{choice("exact", RewrittenOrders::exact),
                                          choice("approximate", RewrittenOrders::approximate),
                                          choice("off", RewrittenOrders::off), kEndOfChoices};
  static constexpr std::array kModes{choice("sync", ConsistencyMode::sync),
                                     choice("hybrid", ConsistencyMode::hybrid),
                                     choice("async", ConsistencyMode::async), kEndOfChoices};

  define_ef_search(ruvector_ef_search, "ruvector.ef_search");
  ruvector_ef_search.set_hooks(number_assignment, keep_number<ruvector_assignment>, show_ef_search);
  define_order_of_names();
  define_enum("ruvector.search_exactness", "Sets how much speed a search gives up for recall.",
              exactness, kExactness.data());
  define_enum("ruvector.rewritten_orders",
              "Sets how an index serves an order that is computed from its distance.", rewriting,
              kRewritings.data());
  define_enum("ruvector.consistency_mode", "Sets when a writer waits for its rows to be linked.",
              consistency, kModes.data());
  DefineCustomIntVariable("ruvector.max_lag_ms",
                          "Sets the age of the linking backlog at which a hybrid writer waits.",
                          nullptr, &lag_ms, kDefaultMaxLagMs, 0, INT_MAX, PGC_USERSET, GUC_UNIT_MS,
                          nullptr, nullptr, nullptr);
}

void define_pgvector_settings() {
  static bool defined = false;
  // PostgreSQL forbids assigning a setting in parallel mode, lest leader and workers disagree, and
  // defining one assigns it. A leader can wait, having used its indexes before it enters that mode.
  // A worker only takes up the values that its leader sent, so it may leave the mode for a moment.
  const bool parallel = !defined && IsInParallelMode();
  if (defined || (parallel && !IsParallelWorker())) {
    return;
  }
  defined = true;
  const config_generic* existing = pg::find_setting("hnsw.ef_search");
  const bool pgvector_is_loaded =
      existing != nullptr && (existing->flags & GUC_CUSTOM_PLACEHOLDER) == 0;
  if (pgvector_is_loaded) {
    hnsw_ef_search.attach("hnsw.ef_search");
    ivfflat_probes.attach("ivfflat.probes");
  } else {
    if (parallel) {
      ExitParallelMode();
    }
    define_hnsw_and_ivfflat();
    if (parallel) {
      EnterParallelMode();
    }
  }
  hnsw_ef_search.set_hooks(number_assignment, keep_number<hnsw_assignment>, show_ef_search);
  warn_if_order_is_lost();
}

engine::Exactness search_exactness() {
  return static_cast<engine::Exactness>(exactness);
}

RewrittenOrders rewritten_orders() {
  return static_cast<RewrittenOrders>(rewriting);
}

ConsistencyMode consistency_mode() {
  return static_cast<ConsistencyMode>(consistency);
}

int max_lag_ms() {
  return lag_ms;
}

GivenEffort ef_search_for(std::optional<int> index_option) {
  return ef_search().value_for(index_option);
}

GivenEffort probes_for(std::optional<int> index_option) {
  return ivfflat_probes.value_for(index_option);
}

std::optional<IterativeLimit> iterative_scan_limit(const char* mode_setting,
                                                   const char* limit_setting) {
  // They are found by name, since they may be pgvector's. Before 0.8, pgvector has neither.
  const char* mode = pg::call([&] { return GetConfigOption(mode_setting, true, false); });
  if (mode == nullptr || std::strcmp(mode, "off") == 0) {
    return std::nullopt;
  }
  const config_generic* limit = pg::find_setting(limit_setting);
  if (limit == nullptr || limit->vartype != PGC_INT) {
    return std::nullopt;
  }
  return IterativeLimit{
      static_cast<std::uint32_t>(*reinterpret_cast<const config_int*>(limit)->variable),
      limit->source != PGC_S_DEFAULT};
}

}  // namespace ruvector::index
