// Function search. It runs an ORDER BY ... LIMIT as the caller, in the caller's snapshot, so
// privileges, row-level security and visibility are exactly those of a query.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "extension/client/engine_client.h"
#include "extension/collections/collection.h"
#include "extension/collections/vector_column.h"

extern "C" {
#include <utils/jsonb.h>
}

namespace ruvector::collections {

// Whether a search takes a partitioned or inheritance parent, whose rows a ctid does not name.
enum class Children { refused, included };

// What a name given to a search function stands for.
struct NamedTable {
  std::optional<Collection> collection;
  Oid table;
  Children children;
};

// A registered name, or else a table's. Checks that the caller may read it.
NamedTable named_table(const std::string& name, Children children);

struct SearchTarget : NamedTable {
  std::string expression;  // the column, quoted, or an index's expression
  VectorColumn column;
  engine::Metric metric;
  bool indexed;
};

// A table that is no collection must have one vector index.
SearchTarget search_target(const NamedTable& named);

struct SearchRequest {
  Oid query_type;
  Datum query;
  std::int32_t k;
  std::optional<std::int32_t> ef_search;
  Jsonb* filter;  // or null
  client::Meanwhile* meanwhile = nullptr;
};

struct Match {
  Oid table;
  ItemPointerData tid;
  double distance;
  double score;  // higher is better
};

// Nearest first. If `vectors` is given, the matches' vectors are appended to it.
std::vector<Match> search(const SearchTarget& target, const SearchRequest& request,
                          std::vector<float>* vectors = nullptr);

// Until the pg::SessionScope ends, a statement takes an index where it can.
void prefer_indexes();

}  // namespace ruvector::collections
