// Finding a graph in the catalogs, which are all that records it. So a dump, a standby and a
// rename need no code here.
#pragma once

#include <string>

#include "engine/cypher/program.h"

#include "extension/boundary/guard.h"

namespace ruvector::graphs {

struct Graph {
  // Locks its tables against being dropped. Throws if there is no such graph.
  static Graph open(const std::string& name);

  std::string table(const char* name) const;

  // Changes whenever a table has doubled or halved.
  int size_class() const;

  cypher::Graph description;
  Oid nodes = InvalidOid;
  Oid edges = InvalidOid;
};

}  // namespace ruvector::graphs
