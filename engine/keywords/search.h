// What an index of keywords is asked: the best rows for a query, and the counts of its terms. Both
// throw Stopped.
#pragma once

#include "engine/contract/index.h"
#include "engine/keywords/corpora.h"
#include "engine/rows/index_lock.h"
#include "engine/rows/row_table.h"

namespace ruvector::keywords {

struct IndexParts {
  const engine::IndexSpec& spec;
  engine::IndexLock& lock;
  const engine::RowTable& rows;
  const Corpora& corpora;
};

// The query's vector is what a QueryWriter has made. The answer is always exact.
engine::SearchResult search(const IndexParts& parts, const engine::Query& query,
                            const engine::StopRequested& stop);

engine::TermCounts count_terms(const IndexParts& parts, TermBytes terms,
                               const std::optional<engine::CorpusKey>& only,
                               const engine::StopRequested& stop);

}  // namespace ruvector::keywords
