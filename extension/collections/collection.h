// A collection: a table's vector column, with a metric and a name.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/distance/distance.h"

#include "extension/boundary/open_relation.h"

namespace ruvector::collections {

struct Collection {
  std::int32_t id;
  std::string name;
  Oid table;
  std::string column;
  engine::Metric metric;
};

// From "l2", "cosine" or "ip".
engine::Metric parse_metric(std::string_view name);

// These read the registry in the active snapshot, and check no rights. They are not for a name that
// a user gives: see names.h.
std::optional<Collection> find_collection(const std::string& name);
std::vector<Collection> all_collections();

// An error if the name means no collection to the caller, or if the caller lacks the right on its
// table. The second also refuses one whose table Citus has distributed since.
Collection require_any_collection(const std::string& name, pg::Right right);
Collection require_collection(const std::string& name, pg::Right right);

// The oldest vector index that is valid and not partial, and has the collection's column and
// metric.
std::optional<Oid> index_of(const Collection& collection);

// A collection's table and that index, both under AccessShareLock.
struct OpenCollection {
  pg::OpenRelation table;
  std::optional<pg::OpenRelation> index;  // none also if its pages cannot be read here
};
OpenCollection open_collection(const Collection& collection);

// Refuses a relation in which a tableoid and a ctid do not name one row.
void require_table(Relation table);
// Refuses one in which a ctid alone does not.
void require_plain_table(Relation table);

}  // namespace ruvector::collections
