#include <algorithm>
#include <array>

#include "engine/contract/query.h"

#include "extension/index/hnsw.h"
#include "extension/index/options.h"
#include "extension/index/settings.h"
#include "extension/index/tenant_column.h"
#include "extension/index/vector_body.h"
#include "extension/index/vector_class.h"

namespace ruvector::index {
namespace {

// The defaults and ranges are pgvector's.
struct Options {
  CommonOptions common;
  int m = 16;
  int ef_construction = 64;
  int ef_search = 0;
  double target_recall = 0;
};

relopt_kind options_kind;

void define_options() {
  const Options defaults;
  options_kind = add_reloption_kind();
  add_int_reloption(options_kind, "m", "Links per row and layer", defaults.m, 2, 100,
                    AccessExclusiveLock);
  add_int_reloption(options_kind, "ef_construction", "Candidates considered for a row's links",
                    defaults.ef_construction, 4, 1000, AccessExclusiveLock);
  add_int_reloption(options_kind, "ef_search", "Search effort where the session has set none",
                    defaults.ef_search, 1, kMaxEfSearch, ShareUpdateExclusiveLock);
  define_target_recall(options_kind);
  define_tenant_column(options_kind);
}

bytea* parse_options(Datum options, bool validate) {
  static constexpr std::array kTable{
      integer_option("m", offsetof(Options, m)),
      integer_option("ef_construction", offsetof(Options, ef_construction)),
      integer_option("ef_search", offsetof(Options, ef_search)),
      target_recall_option(offsetof(Options, target_recall)), tenant_column_option()};
  return build_options<Options>(options, validate, options_kind, kTable);
}

engine::IndexSpec spec_of(Relation index) {
  engine::IndexSpec spec = vector_spec_of(index, kHnsw);
  const auto options = options_of<Options>(index);
  if (options.ef_construction < 2 * options.m) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    "ef_construction must be greater than or equal to 2 * m");
  }
  spec.m = options.m;
  spec.ef_construction = options.ef_construction;
  return spec;
}

constexpr std::array kPhases{"linking tuples"};

GivenEffort given_effort(Relation index) {
  return ef_search_for(if_given(options_of<Options>(index).ef_search));
}

// An ef_search under 10 finds no fewer of ten rows. The benchmark's `target_recall` checks the
// quick effort with codes. Without them a distance costs nearly what pgvector's does.
tuning::EffortRange effort_range(const engine::IndexSpec& spec) {
  const std::uint32_t times = engine::has_codes(spec)                ? 4
                              : spec.element == engine::Element::bit ? 2
                                                                     : 1;
  return {.least = 10, .quick = times * kDefaultEfSearch, .most = 5120, .may_jump = true};
}

SearchCost search_cost(Relation index, double /*rows*/, double matches) {
  // Each place in a walk's list takes a dozen or so distances, to rows that are far apart in
  // memory.
  constexpr double kWalkedCandidate = 80;
  const double walk = given_effort(index).value * kWalkedCandidate;
  // The engine scans few matches rather than walk among them.
  const SearchCost scan = cost_of_scanning(matches);
  return scan.first_row < walk ? scan : SearchCost{walk, kWalkedCandidate};
}

PgvectorReach pgvector_reach(std::uint32_t effort) {
  if (const auto rows = iterative_scan_limit("hnsw.iterative_scan", "hnsw.max_scan_tuples")) {
    return {PgvectorReach::Unit::rows, std::max(effort, rows->count), rows->is_chosen};
  }
  return {PgvectorReach::Unit::candidates, effort};
}

constexpr VectorTraits kVectorTraits{
    .effort_setting = "ruvector.ef_search",
    .pgvector_setting = "hnsw.ef_search",
    .effort_option = "ef_search",
    .default_effort = kDefaultEfSearch,
    .effort_range = effort_range,
    .target_recall_of = [](Relation index) { return options_of<Options>(index).target_recall; },
    .most_untuned_rows = engine::kAlwaysScannedRows,
    // With less, a sound graph would look broken to a session that has lowered ef_search. With
    // more, a sample would take longer and overlook rows that ordinary searches miss.
    .least_self_search_effort = 64,
    .has_centroids = false,
    .pgvector_reach = pgvector_reach,
};

}  // namespace

constinit const MethodDescription kHnsw{
    .id = engine::Method::hnsw,
    .name = "hnsw",
    .support_functions = 3,
    .define_options = define_options,
    .parse_options = parse_options,
    .validate_class = validate_vector_class,
    .spec_of = spec_of,
    .body_of = vector_body_of,
    .engine_phases = kPhases,
    .engine_phase = [](const engine::Backlog& /*backlog*/) { return std::size_t{0}; },
    .given_effort = given_effort,
    .search_cost = search_cost,
    .vectors = &kVectorTraits,
};

}  // namespace ruvector::index
