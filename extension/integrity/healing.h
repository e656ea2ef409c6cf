// Healing: judging the last remedy by a sample, and applying the next.
#pragma once

#include "extension/integrity/sample.h"

namespace ruvector::integrity {

struct Treatment {
  std::optional<Outcome> started;
  std::string reason;      // why none was
  bool is_settled = true;  // nothing more would be done for samples like this one
};

enum class Healing { when_unwell, on_request };

// By its own settings and in its tables.
Treatment heal(const collections::Collection& collection, const Sample& sample, Healing when);

// An index that is no collection's, and so has no gate. It updates the record's outcomes.
Treatment heal(Relation table, Relation index, const Sample& sample, const HealingConfig& config,
               Record& record);

}  // namespace ruvector::integrity
