// Finds the rows that can have the highest sums, over a query's terms, of the query's weight times
// the row's.
//
// It adds up one list after another, the most telling first, and stops once the lists that are left
// could change little (as in MaxScore). Those are usually the longest. The caller then computes the
// whole sums of the few rows that are left in contention.
#pragma once

#include <span>
#include <vector>

#include "engine/postings/inverted_index.h"
#include "engine/rows/filter_columns.h"

namespace ruvector::engine {

struct SumsQuery {
  std::span<const Term> terms;
  std::span<const float> weights;
  float scale;             // of each weight
  const Matches* matches;  // null if there is no filter
  std::size_t depth;       // how many of the best rows are wanted
  // A list that is not read adds at most so many times its typical weight. Infinite for a proof.
  float reach;
  std::size_t most_postings;  // a contender counts as several
};

struct Contenders {
  std::vector<Node> nodes;  // the best so far first
  // No other row has a higher sum. Infinite if that is not known, and the nodes are a mere guess.
  float ceiling = INFINITY;
  bool all_others_are_zero = false;
};

// `sums` is scratch, with a zero for each document, and is left so.
Contenders find_contenders(const InvertedIndex& index, const SumsQuery& query,
                           std::span<float> sums);

}  // namespace ruvector::engine
