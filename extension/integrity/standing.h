// A collection's state, policy and remedies as the tables have them, and the gate that follows.
#pragma once

#include <optional>
#include <string>

#include "engine/integrity/finding.h"

#include "extension/boundary/sql.h"
#include "extension/collections/collection.h"
#include "extension/gate/gate.h"

namespace ruvector::integrity {

struct Standing {
  Oid table;
  Policy policy;
  State state;
  std::int64_t changed_at;  // TimestampTz, as the other times
  std::optional<State> override_state;
  std::int64_t overridden_at;
  std::int64_t override_until;
  bool throttles_ingestion;
  bool pauses_maintenance;
  std::vector<Problem> problems;  // of the last sample, that an operation could worsen

  bool is_overridden() const;
  State effective_state() const { return is_overridden() ? *override_state : state; }
  // What the policy says, before any remedy and however long a deferral has lasted.
  Actions actions(bool overridden) const;
  gate::Gate gate(bool overridden) const;
};

// For Standing::problems.
std::vector<Problem> problems_in(const Findings& findings, const Policy& policy);

// `sql` has the extension's rights.
Standing standing_of(pg::Sql& sql, std::int32_t collection);

// As this transaction sees it, which may be before it is published.
gate::Gate gate_of(const collections::Collection& collection);

// For a user's command that should not sit and wait: an error if the operation is rejected or,
// unless it can wait by itself, deferred.
void require_open_gate(const gate::Gate& gate, Operation operation, bool can_wait);

// Has this database's gates copied to shared memory if, and just before, the transaction commits.
void publish_gates_at_commit();

}  // namespace ruvector::integrity
