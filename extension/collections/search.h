// Function search. It runs an ORDER BY ... LIMIT as the caller, in the caller's snapshot, so
// privileges, row-level security and visibility are exactly those of a query.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "extension/collections/collection.h"
#include "extension/collections/vector_column.h"

extern "C" {
#include <utils/jsonb.h>
}

namespace ruvector::collections {

// What a name given to a search function stands for.
struct SearchTarget {
  std::optional<Collection> collection;
  Oid table;
  std::string expression;  // the column, quoted, or an index's expression
  VectorColumn column;
  engine::Metric metric;
  bool indexed;
};

// A registered name, or else a table with one vector index. Checks that the caller may read it.
SearchTarget search_target(const std::string& name);

struct SearchRequest {
  Oid query_type;
  Datum query;
  std::int32_t k;
  std::optional<std::int32_t> ef_search;
  Jsonb* filter;  // or null
};

struct Match {
  ItemPointerData tid;
  double distance;
  double score;  // higher is better
};

// Nearest first. If `vectors` is given, the matches' vectors are appended to it.
std::vector<Match> search(const SearchTarget& target, const SearchRequest& request,
                          std::vector<float>* vectors = nullptr);

}  // namespace ruvector::collections
