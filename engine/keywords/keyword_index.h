// The method rubm25: an inverted index of documents' terms, ranked by BM25.
#pragma once

#include "engine/contract/method.h"

namespace ruvector::keywords {

extern const engine::MethodDescription kDescription;

}  // namespace ruvector::keywords
