// The edges to this server's physical standbys.
#pragma once

#include <string>
#include <vector>

#include "engine/integrity/finding.h"

#include "extension/boundary/guard.h"

extern "C" {
#include <access/xlogdefs.h>
}

namespace ruvector::integrity {

class Standbys {
 public:
  // An asynchronous standby that has replayed up to `enough` is not behind.
  explicit Standbys(XLogRecPtr enough = PG_UINT64_MAX);

  // Without those of these application names.
  Findings findings(const std::vector<std::string>& ignored) const;

  // Changes if those do by much.
  std::uint64_t hash() const;

 private:
  struct Standby {
    std::string application;
    Finding finding;
  };

  std::vector<Standby> standbys_;
};

}  // namespace ruvector::integrity
