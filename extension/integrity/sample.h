// A sample: the contracted graph of an index or a collection, measured. Taking one writes to no
// table, so it works on a standby.
#pragma once

#include "extension/collections/collection.h"
#include "extension/integrity/record.h"
#include "extension/integrity/standbys.h"

namespace ruvector::integrity {

struct Sample {
  std::int64_t taken_at = 0;  // a TimestampTz
  Findings findings;
  Tally tally;
  // Whether another would be the same, unless the index, its engine or its settings change.
  bool is_final = true;
  bool is_of_unused_index = false;  // whose rows and recall were not looked at

  // Changes if an edge has gained or lost much.
  std::uint64_t hash() const;
};

// Brings each within kLeastCapacity and 1.
void clamp_capacities(Findings& findings);

enum class Sampling {
  routine,   // uses the last survey again if it can, and loads nothing
  thorough,  // loads the index, and surveys it anew
};

// Brings the record's tally and survey up to date, and leaves it to the caller to keep them.
Sample sample_index(Relation table, Relation index, const Services& services, Sampling sampling,
                    Record& record);

// That of its index or else its table, and its standbys. It keeps the index's record if
// `is_trusted`, since the findings depend on the session's settings.
Sample sample_collection(const collections::Collection& collection, const Services& services,
                         const Standbys& standbys, Sampling sampling, bool is_trusted);

}  // namespace ruvector::integrity
