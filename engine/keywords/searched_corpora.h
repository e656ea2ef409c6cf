// The corpora to which a filter confines a search.
#pragma once

#include <algorithm>
#include <vector>

#include "engine/contract/term_counts.h"

namespace ruvector::keywords {

// In order. Empty if it may be any.
inline std::vector<engine::CorpusKey> corpora_of(const engine::IndexSpec& spec,
                                                 const engine::Filter& filter) {
  if (const auto only = engine::corpus_of(spec, filter)) {
    return {*only};
  }
  std::vector<engine::CorpusKey> listed;
  for (const engine::Condition& condition : filter.conditions) {
    if (static_cast<int>(condition.column) == spec.tenant_column &&
        condition.test == engine::Condition::Test::one_of && listed.empty()) {
      for (auto i = std::max<engine::FilterKey>(condition.low, 0);
           i < std::min(condition.high, std::ssize(filter.values)); ++i) {
        listed.push_back({filter.values[i], 0});
      }
    }
  }
  return listed;
}

}  // namespace ruvector::keywords
