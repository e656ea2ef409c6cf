// How a scan searches, from the settings and from what its plan expects.
//
// Nothing here depends on a query's OFFSET. So the pages of one result are slices of one sequence.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>

#include "engine/contract/query.h"

#include "extension/pages/format.h"
#include "extension/scan/scan_plan.h"

namespace ruvector::scan {

struct LookAhead {
  std::size_t batch = 1;           // matches to collect before the first is returned
  std::uint64_t deepest_walk = 0;  // rows beyond this many are found by an exact search
  bool ends_exactly = true;        // a batch that the walks leave short is searched for exactly
  std::uint32_t first_batch_of_matches = 1;  // to ask the engine for, once the matches are known
  // The application has capped the scan's work, by rows or by lists.
  bool is_capped = false;
  std::uint64_t most_rows = std::numeric_limits<std::uint64_t>::max();
};

// Where pgvector would end the scan.
struct PgvectorLimits {
  std::uint64_t rows = std::numeric_limits<std::uint64_t>::max();
  std::optional<std::size_t> candidates;
};

struct Strategy {
  engine::SearchOptions options;
  std::optional<LookAhead> look_ahead;
  PgvectorLimits limits;  // for a scan that does not look ahead
};

// `plan` is null for a scan that was told nothing, as within the recheck of an updated row.
Strategy choose_strategy(Relation index, const pages::Metapage& meta, const ScanPlan* plan,
                         double max_distance);

}  // namespace ruvector::scan
