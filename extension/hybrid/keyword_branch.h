// The keyword branch. Like a function search, it is a query that runs as the caller.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/fusion/candidates.h"

#include "extension/collections/search.h"

namespace ruvector::hybrid {

struct KeywordTarget {
  Oid table;
  Oid index;
  std::string expression;  // the column, quoted, or the index's expression
  bool is_first;           // of the table's targets, which is the one that a fusion is learned for
};

// One for each column or expression that has a whole rubm25 index, in the order of the indexes'
// names.
std::vector<KeywordTarget> keyword_targets(Oid table);

// `text_column` names a column or an index. An error unless that leaves exactly one target.
KeywordTarget keyword_target(Oid table, const std::optional<std::string>& text_column);

// The best `count` rows that have a term of the query, which is a text. `filter` may be null.
std::vector<fusion::Found> search_keywords(const KeywordTarget& target, Datum query,
                                           std::int32_t count, Jsonb* filter);

}  // namespace ruvector::hybrid
