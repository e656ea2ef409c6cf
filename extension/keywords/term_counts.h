// Counting the documents of one index that have some terms: by the engine, or else from the pages.
#pragma once

#include "engine/contract/term_counts.h"
#include "engine/keywords/terms.h"

#include "extension/boundary/guard.h"

namespace ruvector::keywords {

struct Counted {
  engine::TermCounts counts;
  bool is_from_pages;
};

// In one corpus, or in all. It covers every row that the caller's snapshot can see.
Counted count_terms(Relation index, TermBytes terms, const std::optional<engine::CorpusKey>& only);

}  // namespace ruvector::keywords
