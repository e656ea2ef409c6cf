// All that the rest of the extension knows of an access method.
//
// The methods share the pages, the feed and PostgreSQL's callbacks. What differs is in a
// description, which each method makes in a file of its own and methods.cpp lists. Other code
// asks only whether an index has vectors. Each function here may throw or raise a PostgreSQL error.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "engine/contract/index_spec.h"
#include "engine/contract/status.h"
#include "engine/tuning/recall_curve.h"

#include "extension/boundary/guard.h"
#include "extension/index/search_cost.h"
#include "extension/index/settings.h"

extern "C" {
#include <access/amapi.h>
}

namespace ruvector::index {

// Where pgvector's index of the same name would end a scan.
struct PgvectorReach {
  enum class Unit { candidates, rows, lists };
  Unit unit;
  std::uint32_t count;
  bool is_chosen = false;  // iterative_scan is on, and its limit is not just the default
};

// What only a method over vectors has.
struct VectorTraits {
  // The setting that the argument ef_search of the search functions stands for.
  const char* effort_setting;
  const char* pgvector_setting;  // which is the same or another name for it
  const char* effort_option;     // of an index
  std::uint32_t default_effort;
  tuning::EffortRange (*effort_range)(const engine::IndexSpec& spec);
  double (*target_recall_of)(Relation index);  // its option, or 0
  // An index of up to so many rows is scanned whole or nearly so, whatever the effort.
  std::uint64_t most_untuned_rows;
  // An integrity sample searches for rows' own vectors with at least this effort.
  std::uint32_t least_self_search_effort;
  // Whether rows are grouped by centroids, which can grow skewed.
  bool has_centroids;
  PgvectorReach (*pgvector_reach)(std::uint32_t effort);
};

struct MethodDescription {
  engine::Method id;
  const char* name;  // for messages

  // The catalogs. An open index is told from others by parse_options, so no two methods share one.
  std::uint16_t support_functions;
  void (*define_options)();
  amoptions_function parse_options;
  amvalidate_function validate_class;
  // The spec for a new build. Refuses what cannot be indexed.
  engine::IndexSpec (*spec_of)(Relation index);

  // From a value of the first column to what the pages store, or to nothing if the row is left
  // out. It allocates in the current memory context.
  std::optional<engine::VectorBytes> (*body_of)(Relation index, const engine::IndexSpec& spec,
                                                NullableDatum value);

  // A build. The first two may be null.
  void (*before_build)(Relation heap, const engine::IndexSpec& spec) = nullptr;
  void (*after_build)(const engine::IndexSpec& spec, double rows) = nullptr;
  // What pg_stat_progress_create_index calls the engine's work, and which of those it is at.
  std::span<const char* const> engine_phases;
  std::size_t (*engine_phase)(const engine::Backlog& backlog);

  // By this session's settings and the index's options. effort.h has what a search takes.
  GivenEffort (*given_effort)(Relation index);
  // Of a search with that effort among `rows`, of which `matches` pass its conditions. It leaves
  // out a calibrated effort, so that a calibration changes no plan.
  SearchCost (*search_cost)(Relation index, double rows, double matches);

  const VectorTraits* vectors = nullptr;  // null if the first column is no vector
};

std::span<const MethodDescription* const> all_methods();

// Null unless the access method is ours. It takes the null rd_indam of a relation that is no index.
const MethodDescription* find_method(const IndexAmRoutine* routine);

// Null unless the relation is an index of ours that has storage, so not a partitioned one.
const MethodDescription* find_method(Relation relation);

// For a relation that is known to be one.
const MethodDescription& method_of(Relation index);

// Whether find_method() finds a method over vectors.
bool is_vector_index(Relation relation);

// In SQL: the view ruvector.vector_indexes, with a row for each index of keywords too. It also
// works in a database that has not been updated.
constexpr std::string_view kAllIndexes =
    "(TABLE ruvector.vector_indexes UNION ALL"
    " SELECT indexrelid, indrelid, NULL, 'rubm25', NULL, false FROM pg_catalog.pg_index"
    " JOIN pg_catalog.pg_class c ON c.oid = indexrelid JOIN pg_catalog.pg_am am ON am.oid = c.relam"
    " WHERE amname = 'rubm25' AND relkind = 'i')";

}  // namespace ruvector::index
