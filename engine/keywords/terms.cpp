#include "engine/keywords/terms.h"

#include <algorithm>
#include <stdexcept>

namespace ruvector::keywords {
namespace {

constexpr std::uint32_t kMore = 0x80;
constexpr std::size_t kLongestNumber = 5;

std::byte* put(std::byte* out, std::uint32_t number) {
  for (; number >= kMore; number >>= 7) {
    *out++ = static_cast<std::byte>(number | kMore);
  }
  *out++ = static_cast<std::byte>(number);
  return out;
}

[[noreturn]] void refuse() {
  throw std::invalid_argument("a document's terms are malformed");
}

std::uint64_t take_number(TermBytes& rest) {
  std::uint64_t number = 0;
  for (std::size_t i = 0; i < std::min(rest.size(), kLongestNumber); ++i) {
    const auto byte = static_cast<std::uint64_t>(rest[i]);
    number |= (byte & ~std::uint64_t{kMore}) << 7 * i;
    if (byte < kMore) {
      rest = rest.subspan(i + 1);
      return number;
    }
  }
  refuse();
}

}  // namespace

std::vector<std::byte> encode_terms(std::span<CountedTerm> terms) {
  std::sort(terms.begin(), terms.end(), [](const CountedTerm& a, const CountedTerm& b) {
    return compare_terms(a.text, b.text) < 0;
  });
  std::uint32_t length = 0;
  std::size_t most_bytes = kLongestNumber;
  for (const CountedTerm& term : terms) {
    length += term.count;
    most_bytes += term.text.size() + 2 * kLongestNumber;
  }
  std::vector<std::byte> bytes(most_bytes);
  std::byte* out = put(bytes.data(), length);
  for (auto term = terms.begin(); term != terms.end();) {
    const std::string_view text = term->text;
    std::uint32_t count = 0;
    for (; term != terms.end() && term->text == text; ++term) {
      count += term->count;
    }
    out = std::ranges::copy(std::as_bytes(std::span(text)), put(out, text.size())).out;
    out = put(out, count);
  }
  bytes.resize(out - bytes.data());
  return bytes;
}

void check_terms(TermBytes bytes) {
  if (!bytes.empty()) {
    take_number(bytes);
  }
  while (!bytes.empty()) {
    const std::uint64_t size = take_number(bytes);
    if (size > bytes.size()) {
      refuse();
    }
    bytes = bytes.subspan(size);
    if (const std::uint64_t count = take_number(bytes); count == 0 || count > UINT32_MAX) {
      refuse();
    }
  }
}

std::vector<std::string_view> texts_of(TermBytes bytes) {
  std::vector<std::string_view> texts;
  for (TermReader reader(bytes); reader.has_next();) {
    texts.push_back(reader.next().text);
  }
  return texts;
}

}  // namespace ruvector::keywords
