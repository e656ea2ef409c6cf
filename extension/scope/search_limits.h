// A tenant's limits on searches: max_qps and max_concurrent.
//
// A *search* is a statement that reads a table and computes a distance or a keyword score. It is
// counted as it starts, under any plan, since a session can choose its plans by settings.
#pragma once

#include "extension/boundary/guard.h"

namespace ruvector::scope {

// Counts all the statements that run during its life as one search. Throws if a limit refuses that.
class OneSearch {
 public:
  OneSearch();
  OneSearch(const OneSearch&) = delete;
  OneSearch& operator=(const OneSearch&) = delete;
  ~OneSearch();

 private:
  MemoryContext context_;
};

pg::Error limit_exceeded(const std::string& tenant, const char* limit, double value);

// For _PG_init().
void install_search_limits();

}  // namespace ruvector::scope
