// The access method rubm25: the terms of a text, ranked by BM25.
#pragma once

#include "engine/keywords/bm25.h"

#include "extension/index/method.h"

namespace ruvector::index {

extern const MethodDescription kRubm25;

// These also take a partitioned index.

bool is_keyword_index(Relation relation);

// The option text_config, or its default.
const char* text_config_option(Relation index);
// Throws if there is no such configuration.
Oid text_config_of(Relation index);

keywords::Parameters bm25_parameters_of(Relation index);

// The operator by which a scan orders, in the family of the first column.
Oid keyword_operator(Oid family);

}  // namespace ruvector::index
