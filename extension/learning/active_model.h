// A collection's active model, and re-ranking with it.
//
// The network runs in the backend. Its input is the rows that passed the snapshot and row-level
// security, which the engine does not know, and a hidden row must not sway its neighbours' scores.
#pragma once

#include <memory>
#include <vector>

#include "engine/gnn/model.h"

#include "extension/collections/search.h"

namespace ruvector::learning {

// Null if there is none. A damaged one is an error.
std::shared_ptr<const gnn::Model> active_model(const collections::Collection& collection);

// The best `request.k` of the model's number of nearest rows; any beyond that follow by distance.
std::vector<collections::Match> reranked_search(const gnn::Model& model,
                                                const collections::SearchTarget& target,
                                                collections::SearchRequest request);

}  // namespace ruvector::learning
