#include <cstring>

#include "extension/types/vector_datum.h"

namespace ruvector::types {
namespace {

using engine::Element;

struct DenseHeader {
  std::int32_t varlena_header;
  std::int16_t dimensions;
  std::int16_t zero;
};

struct SparseHeader {
  std::int32_t varlena_header;
  std::int32_t dimensions;
  std::int32_t count;
  std::int32_t zero;
};

struct BitHeader {
  std::int32_t varlena_header;
  std::int32_t dimensions;
};

template <typename Header>
VectorView unpack(const varlena* value) {
  const auto* header = reinterpret_cast<const Header*>(value);
  return {static_cast<std::uint32_t>(header->dimensions),
          {reinterpret_cast<const std::byte*>(header + 1), VARSIZE(value) - sizeof(Header)}};
}

template <typename Header>
Datum pack(const Header& header, engine::VectorBytes bytes) {
  auto* value = static_cast<Header*>(palloc(sizeof(Header) + bytes.size()));
  *value = header;
  SET_VARSIZE(value, sizeof(Header) + bytes.size());
  std::memcpy(value + 1, bytes.data(), bytes.size());
  return PointerGetDatum(value);
}

}  // namespace

VectorView view_of(Element element, Datum datum) {
  const varlena* value = PG_DETOAST_DATUM(datum);
  return element == Element::sparse ? unpack<SparseHeader>(value)
         : element == Element::bit  ? unpack<BitHeader>(value)
                                    : unpack<DenseHeader>(value);
}

Datum make_datum(Element element, const VectorView& vector) {
  if (element == Element::sparse) {
    const auto count = static_cast<std::int32_t>(engine::SparseView(vector.bytes).indices.size());
    return pack(SparseHeader{0, static_cast<std::int32_t>(vector.dimensions), count, 0},
                vector.bytes);
  }
  return pack(DenseHeader{0, static_cast<std::int16_t>(vector.dimensions), 0}, vector.bytes);
}

}  // namespace ruvector::types
