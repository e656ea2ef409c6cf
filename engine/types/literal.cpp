#include "engine/types/literal.h"

#include <cerrno>
#include <cstdlib>
#include <string_view>
#include <vector>

#include <fast_float/fast_float.h>

#include "engine/types/literal_hint.h"

namespace ruvector::engine {
namespace {

using Fault = InvalidVector::Fault;

std::string quoted(std::string_view text) {
  if (text.size() <= kMaxQuotedBytes) {
    return '"' + std::string(text) + '"';
  }
  // In every server encoding, a byte without its high bit is a whole character.
  std::size_t kept = kMaxQuotedBytes;
  while (kept > 0 && (text[kept] & 0x80) != 0) {
    --kept;
  }
  return '"' + std::string(text.substr(0, kept)) + "...\"";
}

// White space may stand before any token. The literal ends in a NUL, which stops every scan.
template <Element kType>
class Scanner {
 public:
  explicit Scanner(const char* literal) : literal_(literal), next_(literal) {}

  bool take(char token) {
    skip_space();
    if (*next_ != token) {
      return false;
    }
    ++next_;
    return true;
  }

  void expect(char token, const char* detail = nullptr) {
    if (!take(token)) {
      refuse(detail);
    }
  }

  // Saturates, so that a huge number is reported as out of bounds.
  std::int64_t integer() {
    char* end = nullptr;
    const std::int64_t value = std::strtoll(next_, &end, 10);
    advance_to(end);
    return std::clamp<std::int64_t>(value, INT32_MIN, INT32_MAX);
  }

  float element() {
    skip_space();
    float value = 0;
    const auto [end, error] = fast_float::from_chars(next_, literal_.end(), value);
    // A sparse vector's zero may be an underflow, which fast_float does not report.
    if (error != std::errc() || !std::isfinite(widen(narrow<kType>(value))) || *end == 'x' ||
        *end == 'X' || (kType == Element::sparse && value == 0)) {
      return unusual_element();
    }
    next_ = end;
    return value;
  }

  std::string_view literal() const { return literal_; }

 private:
  // A plus sign, hexadecimal, or an error.
  float unusual_element() {
    const char* start = next_;
    char* end = nullptr;
    errno = 0;
    const float value = std::strtof(start, &end);
    const bool lost =
        errno == ERANGE && (std::isinf(value) || (kType == Element::sparse && value == 0));
    advance_to(end);
    if (lost || overflows<kType>(value)) {
      throw InvalidVector(Fault::out_of_range,
                          quoted({start, next_}) + " is out of range for type " + type_name(kType));
    }
    check_finite(kType, value);
    return value;
  }

  void skip_space() {
    while (*next_ == ' ' || (*next_ >= '\t' && *next_ <= '\r')) {
      ++next_;
    }
  }

  void advance_to(const char* end_of_number) {
    if (end_of_number == next_) {
      refuse(nullptr);
    }
    next_ = end_of_number;
  }

  [[noreturn]] void refuse(const char* detail) const {
    throw InvalidVector(
        Fault::syntax,
        std::string("invalid input syntax for type ") + type_name(kType) + ": " + quoted(literal_),
        detail, literal_hint(kType, literal_, next_ - literal_.data()));
  }

  std::string_view literal_;
  const char* next_;
};

template <Element kType>
std::int64_t parse(Scanner<kType> scanner, std::int32_t expected, VectorBuilder<kType>& builder) {
  scanner.expect('[', "Vector contents must start with \"[\".");
  if (scanner.take(']')) {
    check_dimensions(kType, 0);
  }
  std::int32_t dimensions = 0;
  do {
    if (dimensions == kMaxElements) {
      check_dimensions(kType, dimensions + 1);
    }
    builder.add(dimensions++, scanner.element());
  } while (scanner.take(','));
  scanner.expect(']');
  scanner.expect('\0', "Junk after closing right brace.");
  check_expected(expected, dimensions);
  return dimensions;
}

// Zeros count towards the limit too, so it can be checked before anything is read.
std::size_t count_entries(std::string_view literal) {
  std::int32_t entries = 1;
  for (auto at = literal.find(','); at != literal.npos; at = literal.find(',', at + 1)) {
    check_non_zeros(++entries);
  }
  return entries;
}

std::int64_t parse(Scanner<Element::sparse> scanner, std::int32_t expected,
                   VectorBuilder<Element::sparse>& builder) {
  std::vector<std::pair<std::int64_t, float>> entries;
  entries.reserve(count_entries(scanner.literal()));
  scanner.expect('{', "Vector contents must start with \"{\".");
  if (!scanner.take('}')) {
    do {
      const std::int64_t index = scanner.integer() - 1;
      scanner.expect(':');
      if (const float value = scanner.element(); value != 0) {
        entries.emplace_back(index, value);
      }
    } while (scanner.take(','));
    scanner.expect('}');
  }
  scanner.expect('/', "Unexpected end of input.");
  const std::int64_t dimensions = scanner.integer();
  scanner.expect('\0', "Junk after closing.");
  check_dimensions(Element::sparse, dimensions);
  check_expected(expected, dimensions);

  std::sort(entries.begin(), entries.end());
  std::int64_t previous = -1;
  for (const auto& [index, value] : entries) {
    check_index(index, std::exchange(previous, index), dimensions);
    builder.add(index, value);
  }
  return dimensions;
}

}  // namespace

template <Element kType>
VectorView parse_literal(const char* literal, std::int32_t expected,
                         VectorBuilder<kType>& builder) {
  return builder.finish(parse(Scanner<kType>(literal), expected, builder));
}

template VectorView parse_literal(const char*, std::int32_t, VectorBuilder<Element::float32>&);
template VectorView parse_literal(const char*, std::int32_t, VectorBuilder<Element::float16>&);
template VectorView parse_literal(const char*, std::int32_t, VectorBuilder<Element::sparse>&);

}  // namespace ruvector::engine
