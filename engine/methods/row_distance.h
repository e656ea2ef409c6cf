// The exact distance from a query to a row as the pages hold it, in an index of any method.
#pragma once

#include <optional>

#include "engine/contract/index_spec.h"
#include "engine/keywords/bm25.h"

namespace ruvector::engine {

class RowDistance {
 public:
  RowDistance(const IndexSpec& spec, VectorBytes query) : spec_(spec), query_(query) {
    if (has_vectors(spec)) {
      between_vectors_ = distance_function(spec.element, spec.metric);
    } else {
      keywords_.emplace(query);
    }
  }

  double operator()(VectorBytes body, std::span<const FilterKey> keys,
                    std::uint32_t null_filters) const {
    return keywords_ ? keywords_->for_corpus(corpus_of(spec_, keys, null_filters)).distance(body)
                     : between_vectors_(body, query_);
  }

 private:
  IndexSpec spec_;
  VectorBytes query_;
  DistanceFunction between_vectors_ = nullptr;
  std::optional<keywords::QueryReader> keywords_;
};

}  // namespace ruvector::engine
