// A tenant's limits on searches: max_qps and max_concurrent.
//
// A *search* is a statement that reads a table and computes a distance or a keyword score. It is
// counted as it starts, under any plan, since a session can choose its plans by settings. It is
// counted for another tenant too if the setting changes while it is open.
#pragma once

#include "extension/scope/registry.h"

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

// For the policy's function, which has a context of the statement that it is in. Throws likewise.
void count_open_search(MemoryContext statement, const SharedTenant& tenant);

pg::Error limit_exceeded(const std::string& tenant, const char* limit, double value);

// For _PG_init().
void install_search_limits();

}  // namespace ruvector::scope
