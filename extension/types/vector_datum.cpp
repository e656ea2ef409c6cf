#include <cstring>

#include "extension/types/vector_datum.h"

namespace ruvector::types {
namespace {

using detail::DenseHeader;
using detail::SparseHeader;
using engine::Element;

template <typename Header>
Datum pack(const Header& header, engine::VectorBytes bytes) {
  auto* value = static_cast<Header*>(palloc(sizeof(Header) + bytes.size()));
  *value = header;
  SET_VARSIZE(value, sizeof(Header) + bytes.size());
  std::memcpy(value + 1, bytes.data(), bytes.size());
  return PointerGetDatum(value);
}

}  // namespace

Datum make_datum(Element element, const VectorView& vector) {
  if (element == Element::sparse) {
    const auto count = static_cast<std::int32_t>(engine::SparseView(vector.bytes).indices.size());
    return pack(SparseHeader{0, static_cast<std::int32_t>(vector.dimensions), count, 0},
                vector.bytes);
  }
  return pack(DenseHeader{0, static_cast<std::int16_t>(vector.dimensions), 0}, vector.bytes);
}

}  // namespace ruvector::types
