// Properties of the parsers, on inputs from fixed seeds.
#include <random>
#include <vector>

#include <catch2/catch.hpp>

#include "engine/types/binary_form.h"
#include "engine/types/literal.h"
#include "tests/unit/types/fuzz_target.h"

namespace ruvector::engine {
namespace {

using Random = std::mt19937;

std::string random_number(Random& random) {
  constexpr std::array kPatterns{"%.9g", "%.17g", "%.3e", "%+f", "%a", "%.60g", "%030.0f"};
  // Halfway between two floats, where rounding twice goes wrong, and beyond the range at both ends.
  const double value = std::ldexp(static_cast<double>(random() % (1 << 26)) - (1 << 25),
                                  static_cast<int>(random() % 300) - 185);
  std::array<char, 128> text{};
  std::snprintf(text.data(), text.size(), kPatterns[random() % kPatterns.size()], value);
  return text.data();
}

std::string mutated(std::string input, Random& random) {
  constexpr std::string_view kAlphabet("[]{}:,/ \t+-.0123456789eExpinf\0\x7f\x80\xff", 33);
  for (auto edits = random() % 4; edits > 0; --edits) {
    input.replace(random() % (input.size() + 1), random() % 2, random() % 2,
                  kAlphabet[random() % kAlphabet.size()]);
  }
  return input;
}

template <Element kType>
std::string binary_of(const std::string& literal) {
  VectorBuilder<kType> builder;
  const VectorView vector = parse_literal(literal.c_str(), kAnyDimensions, builder);
  std::string message(binary_size<kType>(vector), '\0');
  write_binary<kType>(vector, reinterpret_cast<std::byte*>(message.data()));
  return message;
}

template <Element kType>
std::string refusal_of(const std::string& literal) {
  try {
    binary_of<kType>(literal);
  } catch (const InvalidVector& error) {
    return error.what();
  }
  return "accepted";
}

TEST_CASE("an element is the float that strtof reads") {
  Random random(1);
  for (int i = 0; i < 30000; ++i) {
    const std::string number = random_number(random);
    const std::string literal = "[" + number + "]";
    const float expected = std::strtof(number.c_str(), nullptr);
    CAPTURE(number);
    if (std::isinf(expected)) {
      REQUIRE(refusal_of<Element::float32>(literal) ==
              '"' + number + "\" is out of range for type vector");
      continue;
    }
    VectorBuilder<Element::float32> builder;
    const float value = values_of<Element::float32>(parse_literal(literal.c_str(), 1, builder))[0];
    REQUIRE(std::bit_cast<std::uint32_t>(value) == std::bit_cast<std::uint32_t>(expected));
  }
}

TEST_CASE("a damaged literal or message is refused, or is a valid value") {
  const std::string dense = " [1, -2.5e3 ,0x1p-20,+0,65504]";
  const std::string sparse = "{7:1e-3, 2:0,1:-4} / 10 ";
  const std::vector<std::string> seeds{dense, sparse, binary_of<Element::float32>(dense),
                                       binary_of<Element::float16>(dense),
                                       binary_of<Element::sparse>(sparse)};
  Random random(2);
  for (int i = 0; i < 20000; ++i) {
    const std::string input = mutated(seeds[i % seeds.size()], random);
    CAPTURE(input);
    REQUIRE_NOTHROW(
        LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(input.data()), input.size()));
  }
}

TEST_CASE("a message that ends early is refused") {
  const std::string message = binary_of<Element::sparse>("{1:1,3:2}/5");
  for (std::size_t size = 0; size < message.size(); ++size) {
    VectorBytes part = std::as_bytes(std::span(message)).first(size);
    VectorBuilder<Element::sparse> builder;
    REQUIRE_THROWS_WITH(read_binary(part, kAnyDimensions, builder),
                        "insufficient data left in message");
  }
}

TEST_CASE("the largest values fit, and one more element does not") {
  std::string dense = "1";
  std::string sparse = "1:1";
  for (int i = 2; i <= kMaxElements; ++i) {
    dense += ",1";
    sparse += "," + std::to_string(i) + ":1";
  }
  CHECK(binary_of<Element::float32>("[" + dense + "]").size() == 4 + 4 * kMaxElements);
  CHECK(binary_of<Element::sparse>("{" + sparse + "}/99999").size() == 12 + 8 * kMaxElements);
  CHECK(refusal_of<Element::float16>("[" + dense + ",1]") ==
        "halfvec cannot have more than 16000 dimensions");
  CHECK(refusal_of<Element::sparse>("{" + sparse + ",20000:1}/99999") ==
        "sparsevec cannot have more than 16000 non-zero elements");
}

TEST_CASE("an error quotes a bounded part of the literal, cut between characters") {
  std::string literal = "x";
  while (literal.size() < 3 * kMaxQuotedBytes) {
    literal += "a\u20ac";
  }
  const std::string message = refusal_of<Element::float32>(literal);
  CHECK(message.size() < kMaxQuotedBytes + 100);
  CHECK(message.ends_with("a\u20ac...\""));
}

TEST_CASE("a float becomes the nearest half, and the even one in a tie") {
  for (std::uint16_t half = 0; half < 0x7BFF; ++half) {
    const float tie = (half_to_float(half) + half_to_float(half + 1)) / 2;
    REQUIRE(float_to_half(-half_to_float(half)) == (half | 0x8000));
    REQUIRE(float_to_half(std::nextafter(tie, 0.0F)) == half);
    REQUIRE(float_to_half(tie) == half + half % 2);
    REQUIRE(float_to_half(std::nextafter(tie, INFINITY)) == half + 1);
  }
  CHECK(half_to_float(1) == 0x1p-24F);
  CHECK(half_to_float(0x7BFF) == 65504);
  CHECK_FALSE(overflows<Element::float16>(std::nextafter(65520.0F, 0.0F)));
  CHECK(overflows<Element::float16>(65520));
}

}  // namespace
}  // namespace ruvector::engine
