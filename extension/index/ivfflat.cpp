#include <algorithm>
#include <array>
#include <cmath>

#include "extension/compatibility/pgvector_limits.h"
#include "extension/index/ivfflat.h"
#include "extension/index/options.h"
#include "extension/index/settings.h"
#include "extension/index/tenant_column.h"
#include "extension/index/vector_body.h"
#include "extension/index/vector_class.h"

extern "C" {
#include <access/htup_details.h>
#include <storage/bufmgr.h>
}

namespace ruvector::index {
namespace {

// The defaults and ranges are pgvector's.
struct Options {
  CommonOptions common;
  int lists = 100;
  int probes = 0;
  double target_recall = 0;
};

relopt_kind options_kind;

void define_options() {
  const Options defaults;
  options_kind = add_reloption_kind();
  add_int_reloption(options_kind, "lists", "Number of lists", defaults.lists, 1, kMaxLists,
                    AccessExclusiveLock);
  add_int_reloption(options_kind, "probes", "Search effort where the session has set none",
                    defaults.probes, 1, kMaxLists, ShareUpdateExclusiveLock);
  define_target_recall(options_kind);
  define_tenant_column(options_kind);
}

bytea* parse_options(Datum options, bool validate) {
  static constexpr std::array kTable{integer_option("lists", offsetof(Options, lists)),
                                     integer_option("probes", offsetof(Options, probes)),
                                     target_recall_option(offsetof(Options, target_recall)),
                                     tenant_column_option()};
  return build_options<Options>(options, validate, options_kind, kTable);
}

engine::IndexSpec spec_of(Relation index) {
  engine::IndexSpec spec = vector_spec_of(index, kIvfflat);
  if (compatibility::pgvector_limits() && spec.element != engine::Element::sparse &&
      spec.dimensions == 1 &&
      (spec.metric == engine::Metric::inner_product || spec.metric == engine::Metric::cosine)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    "dimensions must be greater than one for this opclass");
  }
  if (spec.element != engine::Element::sparse && spec.dimensions > engine::kMostTrainedDimensions) {
    throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    pg::format("column cannot have more than %u dimensions for ivfflat index",
                               engine::kMostTrainedDimensions),
                    {}, "An hnsw index has no such limit.");
  }
  spec.lists = options_of<Options>(index).lists;
  return spec;
}

// Under pgvector_limits, a build is refused if k-means as pgvector runs it, with a sample and a
// bound for each pair of a sampled row and a list, would exceed maintenance_work_mem.
void check_pgvector_memory(Relation heap, const engine::IndexSpec& spec) {
  if (!compatibility::pgvector_limits()) {
    return;
  }
  const double lists = spec.lists;
  const double most_rows =
      pg::call([&] { return RelationGetNumberOfBlocks(heap); }) * double{MaxHeapTuplesPerPage};
  const double sample = std::min(std::max(50 * lists, 10000.0), most_rows);
  const double bytes =
      (sample + lists) * static_cast<double>(engine::dense_size(spec)) + sample * lists * 4;
  if (bytes / 1024 > maintenance_work_mem) {
    throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    pg::format("memory required is %.0f MB, maintenance_work_mem is %d MB",
                               std::ceil(bytes / (1024 * 1024)), maintenance_work_mem / 1024));
  }
}

void notice_little_data(const engine::IndexSpec& spec, double rows) {
  if (compatibility::pgvector_limits() && rows < spec.lists) {
    ereport(NOTICE, (errmsg("ivfflat index created with little data"),
                     errdetail("This will cause low recall."),
                     errhint("Drop the index until the table has more data.")));
  }
}

constexpr std::array kPhases{"performing k-means", "assigning tuples"};

// No row has a list until there are centroids.
std::size_t engine_phase(const engine::Backlog& backlog) {
  return backlog.linked == 0 ? 0 : 1;
}

GivenEffort given_effort(Relation index) {
  return probes_for(if_given(options_of<Options>(index).probes));
}

// pgvector spends most of a search on sorting the rows of its one list, so even a scan of bits is
// several times as fast. The benchmark's `target_recall` checks the quick effort with codes.
tuning::EffortRange effort_range(const engine::IndexSpec& spec) {
  const std::uint32_t quick = engine::has_codes(spec) ? 10 : 4;
  return {.least = 1, .quick = std::min(quick, spec.lists), .most = spec.lists, .may_jump = false};
}

// A search compares the query with every centroid, and then with the rows of the nearest lists.
SearchCost search_cost(Relation index, double rows, double matches) {
  const double lists = options_of<Options>(index).lists;
  const double in_nearest_lists = rows * std::min(given_effort(index).value / lists, 1.0);
  return cost_of_scanning(lists + std::min(in_nearest_lists, matches));
}

PgvectorReach pgvector_reach(std::uint32_t effort) {
  const auto lists = iterative_scan_limit("ivfflat.iterative_scan", "ivfflat.max_probes");
  return {PgvectorReach::Unit::lists, std::max(effort, lists ? lists->count : 0),
          lists && lists->is_chosen};
}

constexpr VectorTraits kVectorTraits{
    .effort_setting = "ivfflat.probes",
    .pgvector_setting = "ivfflat.probes",
    .effort_option = "probes",
    .default_effort = kDefaultProbes,
    .effort_range = effort_range,
    .target_recall_of = [](Relation index) { return options_of<Options>(index).target_recall; },
    .most_untuned_rows = 200,
    .least_self_search_effort = 1,  // a row is in the list that is nearest to it
    .has_centroids = true,
    .pgvector_reach = pgvector_reach,
};

}  // namespace

constinit const MethodDescription kIvfflat{
    .id = engine::Method::ivfflat,
    .name = "ivfflat",
    .support_functions = 5,
    .define_options = define_options,
    .parse_options = parse_options,
    .validate_class = validate_vector_class,
    .spec_of = spec_of,
    .body_of = vector_body_of,
    .before_build = check_pgvector_memory,
    .after_build = notice_little_data,
    .engine_phases = kPhases,
    .engine_phase = engine_phase,
    .given_effort = given_effort,
    .search_cost = search_cost,
    .vectors = &kVectorTraits,
};

}  // namespace ruvector::index
