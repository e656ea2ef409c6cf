// From a text to its terms, by a text search configuration.
//
// The terms are the lexemes that to_tsvector() gives. They are counted here, since a tsvector caps
// its counts, its positions and its size.
#pragma once

#include <string_view>

#include "engine/keywords/terms.h"

#include "extension/boundary/guard.h"

namespace ruvector::index {

// Both allocate in the current memory context.

// Of a `text` or a `bytea`. Refuses one that is too long to be searched, before it detoasts it.
std::string_view text_of(Datum value);

keywords::TermBytes terms_of(Oid config, std::string_view text);

}  // namespace ruvector::index
