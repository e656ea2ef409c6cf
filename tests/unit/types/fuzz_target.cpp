#include "tests/unit/types/fuzz_target.h"

#include <charconv>
#include <optional>
#include <vector>

#include "engine/types/binary_form.h"
#include "engine/types/literal.h"

namespace ruvector::engine {
namespace {

void require(bool condition, const char* what) {
  if (!condition) {
    throw std::logic_error(what);
  }
}

bool same(const VectorView& a, const VectorView& b) {
  return a.dimensions == b.dimensions &&
         std::equal(a.bytes.begin(), a.bytes.end(), b.bytes.begin(), b.bytes.end());
}

template <typename Read>
std::optional<VectorView> unless_refused(Read read) {
  try {
    return read();
  } catch (const InvalidVector&) {
    return std::nullopt;
  }
}

template <Element kType>
std::string checked_literal(const VectorView& vector) {
  constexpr bool kSparse = kType == Element::sparse;
  require(vector.dimensions >= 1 && vector.dimensions <= max_dimensions(kType), "dimensions");
  require(values_of<kType>(vector).size() <= kMaxElements, "too many elements");
  std::string entries;
  std::int64_t previous = -1;
  for_each_element<kType>(vector, [&](std::uint32_t index, float value) {
    require(index > previous && index < vector.dimensions, "bad index");
    require(std::isfinite(value) && !(kSparse && value == 0), "bad element");
    std::array<char, 32> digits{};
    entries += previous < 0 ? "" : ",";
    entries += kSparse ? std::to_string(index + 1) + ":" : "";
    entries.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
    previous = index;
  });
  return kSparse ? "{" + entries + "}/" + std::to_string(vector.dimensions) : "[" + entries + "]";
}

// Returns the binary form.
template <Element kType>
std::vector<std::byte> check_round_trips(const VectorView& vector) {
  const auto dimensions = static_cast<std::int32_t>(vector.dimensions);
  VectorBuilder<kType> from_text;
  require(
      same(vector, parse_literal(checked_literal<kType>(vector).c_str(), dimensions, from_text)),
      "the text form changed the value");

  std::vector<std::byte> message(binary_size<kType>(vector));
  write_binary<kType>(vector, message.data());
  VectorBytes rest = message;
  VectorBuilder<kType> from_binary;
  require(same(vector, read_binary(rest, dimensions, from_binary)) && rest.empty(),
          "the binary form changed the value");
  return message;
}

template <Element kType>
void check_input(VectorBytes input) {
  const std::string literal(reinterpret_cast<const char*>(input.data()), input.size());
  VectorBuilder<kType> from_text;
  if (const auto parsed = unless_refused(
          [&] { return parse_literal(literal.c_str(), kAnyDimensions, from_text); })) {
    check_round_trips<kType>(*parsed);
  }

  VectorBytes rest = input;
  VectorBuilder<kType> from_binary;
  if (const auto received =
          unless_refused([&] { return read_binary(rest, kAnyDimensions, from_binary); })) {
    const VectorBytes consumed = input.first(input.size() - rest.size());
    require(check_round_trips<kType>(*received) == std::vector(consumed.begin(), consumed.end()),
            "a value has two binary forms");
  }
}

}  // namespace
}  // namespace ruvector::engine

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using ruvector::engine::check_input;
  using ruvector::engine::Element;
  const auto input = std::as_bytes(std::span(data, size));
  check_input<Element::float32>(input);
  check_input<Element::float16>(input);
  check_input<Element::sparse>(input);
  return 0;
}
