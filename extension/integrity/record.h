// What is remembered of an index's health, in shared memory.
#pragma once

#include "engine/integrity/healing.h"
#include "engine/integrity/policy.h"

#include "extension/integrity/services.h"
#include "extension/integrity/survey.h"

namespace ruvector::integrity {

struct Record {
  Oid file_number = InvalidOid;
  Tally tally;
  Survey survey;
  // Under the default policy. A collection has its own state and outcomes, in its tables.
  Controller controller;
  std::vector<Outcome> outcomes;  // the latest, oldest first

  // Shows the controller a sample. Returns whether more like it would change nothing.
  bool observe(const Findings& findings, std::int64_t taken_at);
};

// An empty one if there is none, or if it is of a build that has been replaced.
Record read_record(Relation index);
// The worker then no longer passes over the index.
void write_record(Relation index, Record record);

}  // namespace ruvector::integrity
