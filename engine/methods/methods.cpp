#include "engine/methods/methods.h"

#include "engine/hnsw/hnsw.h"
#include "engine/ivf/ivf.h"

namespace ruvector::engine {
namespace {

constexpr std::array kMethods{&hnsw::kDescription, &ivf::kDescription};

}  // namespace

std::unique_ptr<Index> create_index(const IndexSpec& spec, std::uint64_t expected_rows,
                                    Budget& budget) {
  for (const MethodDescription* description : kMethods) {
    if (description->method == spec.method && spec.filter_columns <= kMaxFilterColumns &&
        description->accepts(spec)) {
      return description->create(spec, expected_rows, budget);
    }
  }
  throw std::invalid_argument("an index's description is malformed");
}

}  // namespace ruvector::engine
