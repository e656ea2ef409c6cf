// What a name means to the functions that read health or tiers, or compact: a collection, or else a
// table that has vector indexes.
#pragma once

#include <functional>

#include "extension/collections/collection.h"

namespace ruvector::collections {

struct Subject {
  std::string name;
  Oid table;
  // Also if the name is that of a table whose only vector index is this collection's.
  std::optional<Collection> collection;
  // The collection's, or the valid ones of the table and its partitions.
  std::vector<Oid> indexes;

  // Under AccessShareLock. It passes over those that are gone, or whose pages cannot be read here.
  void visit_indexes(const std::function<void(Relation table, Relation index)>& visit) const;
};

// An error if it is neither, or if the caller lacks the right on the table.
Subject subject_named(const std::string& name, pg::Right right);

}  // namespace ruvector::collections
