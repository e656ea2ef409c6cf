// The text and binary forms of the types, and their type modifier.
#include "engine/types/binary_form.h"
#include "engine/types/literal.h"
#include "extension/types/typed_function.h"

extern "C" {
#include <lib/stringinfo.h>
#include <utils/array.h>
#include <utils/builtins.h>
}

namespace ruvector::types {
namespace {

template <Element kType>
Datum input(FunctionCallInfo fcinfo) {
  VectorBuilder<kType> builder;
  return make_datum(kType,
                    engine::parse_literal(PG_GETARG_CSTRING(0), PG_GETARG_INT32(2), builder));
}

template <Element kType>
Datum output(FunctionCallInfo fcinfo) {
  constexpr bool kSparse = kType == Element::sparse;
  // Each of the two lengths includes a terminator, whose place a separator takes.
  constexpr std::size_t kIntegerLength = 12;
  constexpr std::size_t kEntryLength = FLOAT_SHORTEST_DECIMAL_LEN + (kSparse ? kIntegerLength : 0);

  const VectorView vector = argument<kType>(fcinfo, 0);
  const std::size_t entries = engine::values_of<kType>(vector).size();
  char* const text = static_cast<char*>(palloc(entries * kEntryLength + 3 + kIntegerLength));
  char* end = text;
  *end++ = kSparse ? '{' : '[';
  engine::for_each_element<kType>(vector, [&](std::uint32_t index, float value) {
    if (end != text + 1) {
      *end++ = ',';
    }
    if (kSparse) {
      end += pg_ultoa_n(index + 1, end);
      *end++ = ':';
    }
    end += float_to_shortest_decimal_bufn(value, end);
  });
  *end++ = kSparse ? '}' : ']';
  if (kSparse) {
    *end++ = '/';
    end += pg_ultoa_n(vector.dimensions, end);
  }
  *end = '\0';
  PG_RETURN_CSTRING(text);
}

template <Element kType>
Datum receive(FunctionCallInfo fcinfo) {
  auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
  auto rest = std::as_bytes(std::span(message->data, message->len)).subspan(message->cursor);
  VectorBuilder<kType> builder;
  const VectorView vector = engine::read_binary(rest, PG_GETARG_INT32(2), builder);
  message->cursor = message->len - static_cast<int>(rest.size());
  return make_datum(kType, vector);
}

template <Element kType>
Datum send(FunctionCallInfo fcinfo) {
  const VectorView vector = argument<kType>(fcinfo, 0);
  const std::size_t size = VARHDRSZ + engine::binary_size<kType>(vector);
  auto* result = static_cast<bytea*>(palloc(size));
  SET_VARSIZE(result, size);
  engine::write_binary<kType>(vector, reinterpret_cast<std::byte*>(VARDATA(result)));
  PG_RETURN_BYTEA_P(result);
}

template <Element kType>
Datum typmod_input(FunctionCallInfo fcinfo) {
  int count = 0;
  const int32* modifiers = ArrayGetIntegerTypmods(PG_GETARG_ARRAYTYPE_P(0), &count);
  if (count != 1) {
    throw std::invalid_argument("invalid type modifier");
  }
  const char* name = engine::type_name(kType);
  if (modifiers[0] < 1) {
    throw std::invalid_argument(pg::format("dimensions for type %s must be at least 1", name));
  }
  if (modifiers[0] > engine::max_dimensions(kType)) {
    throw std::invalid_argument(
        pg::format("dimensions for type %s cannot exceed %d", name, engine::max_dimensions(kType)));
  }
  PG_RETURN_INT32(modifiers[0]);
}

}  // namespace

RUVECTOR_FOR_ALL_TYPES(in, input)
RUVECTOR_FOR_ALL_TYPES(out, output)
RUVECTOR_FOR_ALL_TYPES(recv, receive)
RUVECTOR_FOR_ALL_TYPES(send, send)
RUVECTOR_FOR_ALL_TYPES(typmod_in, typmod_input)

}  // namespace ruvector::types
