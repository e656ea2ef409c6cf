// The list of the access methods.
#include <array>

#include "extension/index/hnsw.h"
#include "extension/index/ivfflat.h"
#include "extension/index/method.h"
#include "extension/index/rubm25.h"

namespace ruvector::index {
namespace {

constexpr std::array kMethods{&kHnsw, &kIvfflat, &kRubm25};

}  // namespace

std::span<const MethodDescription* const> all_methods() {
  return kMethods;
}

const MethodDescription* find_method(const IndexAmRoutine* routine) {
  for (const MethodDescription* method : kMethods) {
    if (routine != nullptr && method->parse_options == routine->amoptions) {
      return method;
    }
  }
  return nullptr;
}

const MethodDescription* find_method(Relation relation) {
  return relation->rd_rel->relkind == RELKIND_INDEX ? find_method(relation->rd_indam) : nullptr;
}

const MethodDescription& method_of(Relation index) {
  const MethodDescription* method = find_method(index);
  Assert(method != nullptr);
  return *method;
}

bool is_vector_index(Relation relation) {
  const MethodDescription* method = find_method(relation);
  return method != nullptr && method->vectors != nullptr;
}

}  // namespace ruvector::index
