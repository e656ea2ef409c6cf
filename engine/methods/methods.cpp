#include "engine/methods/methods.h"

#include "engine/hnsw/hnsw.h"
#include "engine/ivf/ivf.h"
#include "engine/keywords/keyword_index.h"

namespace ruvector::engine {
namespace {

constexpr std::array kMethods{&hnsw::kDescription, &ivf::kDescription, &keywords::kDescription};

const MethodDescription& method_for(const IndexSpec& spec) {
  for (const MethodDescription* description : kMethods) {
    if (description->method == spec.method && spec.filter_columns <= kMaxFilterColumns &&
        spec.tenant_column >= kNoColumn &&
        spec.tenant_column < static_cast<int>(spec.filter_columns) && description->accepts(spec)) {
      return *description;
    }
  }
  throw std::invalid_argument("an index's description is malformed");
}

}  // namespace

std::unique_ptr<Index> create_index(const IndexSpec& spec, Budget& budget) {
  return method_for(spec).create(spec, budget);
}

std::optional<SearchResult> search_stored(const IndexSpec& spec, StoredIndex& stored,
                                          const Query& query) {
  return method_for(spec).search_stored(spec, stored, query);
}

}  // namespace ruvector::engine
