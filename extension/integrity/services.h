// The edges to what all indexes share: the engine's queue, and other jobs. They are measured once
// for any number of samples.
#pragma once

#include <optional>
#include <vector>

#include "engine/integrity/finding.h"
#include "extension/protocol/index_messages.h"

#include "extension/client/engine_client.h"

namespace ruvector::integrity {

// 1 while a load is within what is healthy, and then in inverse proportion.
inline double capacity_under(double load, double healthy) {
  return load <= healthy ? 1 : healthy / load;
}

// Counters whose rise since the sample before gives an error rate. As they are at first, no error
// is counted.
struct Tally {
  std::int64_t requests = 0;
  std::int64_t errors = INT64_MAX;
};

// The edge to an engine that does not answer.
Finding outage_finding(const client::EngineUnavailable& failure);

class Services {
 public:
  Services();

  const std::optional<client::EngineUnavailable>& outage() const { return outage_; }
  const Tally& tally() const { return tally_; }
  // Of all databases.
  const std::vector<protocol::IndexSummary>& copies() const { return copies_; }

  Finding queue(const Tally& before) const;
  Finding maintenance(Oid table_owner) const;

  // Changes if those two would by much.
  std::uint64_t hash() const;

 private:
  struct Command {
    std::int64_t pid;
    Oid role;
  };

  void time_queue();
  double queue_capacity() const;
  double jobs(std::size_t commands) const;

  std::optional<client::EngineUnavailable> outage_;
  Tally tally_;
  double wait_ms_ = 0;
  double depth_ = 0;
  std::vector<protocol::IndexSummary> copies_;
  std::vector<Command> commands_;  // the newest last
};

// For a hash that a small change of the capacity leaves alone.
int rounded(double capacity);

}  // namespace ruvector::integrity
