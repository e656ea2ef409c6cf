#include <algorithm>
#include <cstring>

#include "extension/compatibility/pgvector_limits.h"
#include "extension/index/vector_body.h"
#include "extension/types/typed_function.h"

namespace ruvector::index {
namespace {

using engine::Element;

constexpr std::size_t kPgvectorMaxNonZeros = 1000;

// Whether every float of this width is +0 or -0.
template <typename Bits>
bool all_zero(engine::VectorBytes vector) {
  for (std::size_t offset = 0; offset < vector.size(); offset += sizeof(Bits)) {
    Bits bits = 0;
    std::memcpy(&bits, &vector[offset], sizeof(Bits));
    if (static_cast<Bits>(bits << 1) != 0) {
      return false;
    }
  }
  return true;
}

bool is_zero(Element element, engine::VectorBytes vector) {
  if (element == Element::sparse) {
    return all_zero<std::uint32_t>(vector.last(vector.size() / 2));
  }
  return element == Element::float16 ? all_zero<std::uint16_t>(vector)
                                     : all_zero<std::uint32_t>(vector);
}

}  // namespace

engine::VectorBytes vector_of(const engine::IndexSpec& spec, Datum value) {
  return pg::call([&] {
    const types::VectorView view = types::view_of(spec.element, value);
    types::check_same_dimensions(spec.element, {spec.dimensions, {}}, view);
    return view.bytes;
  });
}

std::optional<engine::VectorBytes> vector_body_of(Relation /*index*/, const engine::IndexSpec& spec,
                                                  NullableDatum value) {
  if (value.isnull) {
    return std::nullopt;
  }
  const engine::VectorBytes vector = vector_of(spec, value.value);
  if (spec.element == Element::sparse && compatibility::pgvector_limits() &&
      vector.size() > kPgvectorMaxNonZeros * (sizeof(std::int32_t) + sizeof(float))) {
    throw pg::Error(
        ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        pg::format("sparsevec cannot have more than %zu non-zero elements for hnsw index",
                   kPgvectorMaxNonZeros));
  }
  if (spec.metric == engine::Metric::cosine && is_zero(spec.element, vector)) {
    return std::nullopt;
  }
  return vector;
}

}  // namespace ruvector::index
