// A document as its terms and their counts: the body of a row of keywords, and a query's terms.
//
// This form is stored in index pages. It is the sum of the counts, and then for each term, in the
// order of their bytes, its size, its bytes and its count. A number takes 7 bits in each byte, the
// lowest first, and the top bit says that more follow. A NULL document has no bytes at all.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace ruvector::keywords {

using TermBytes = std::span<const std::byte>;

struct CountedTerm {
  std::string_view text;
  std::uint32_t count;
};

// As a comparison of the strings, but quick where they differ in the first byte, as most do.
inline int compare_terms(std::string_view a, std::string_view b) {
  return a.empty() || b.empty() || a[0] == b[0]
             ? a.compare(b)
             : static_cast<unsigned char>(a[0]) - static_cast<unsigned char>(b[0]);
}

// The terms may come in any order, and more than once. They are left sorted.
std::vector<std::byte> encode_terms(std::span<CountedTerm> terms);

// Throws std::invalid_argument unless a TermReader can read all of it.
void check_terms(TermBytes bytes);

class TermReader {
 public:
  explicit TermReader(TermBytes bytes)
      : at_(bytes.data()), end_(at_ + bytes.size()), length_(bytes.empty() ? 0 : number()) {}

  // The sum of the counts.
  std::uint32_t length() const { return length_; }

  bool has_next() const { return at_ != end_; }
  CountedTerm next() {
    const std::uint32_t size = number();
    const std::string_view text(reinterpret_cast<const char*>(at_), size);
    at_ += size;
    return {text, number()};
  }

 private:
  std::uint32_t number() {
    auto value = static_cast<std::uint32_t>(*at_++);
    for (unsigned shift = 7; (at_[-1] & std::byte{0x80}) != std::byte{0}; shift += 7) {
      value = (value & ((1U << shift) - 1)) | static_cast<std::uint32_t>(*at_++) << shift;
    }
    return value;
  }

  const std::byte* at_;
  const std::byte* end_;
  std::uint32_t length_;
};

// They point into `bytes`.
std::vector<std::string_view> texts_of(TermBytes bytes);

// Calls found(i, count) for each of the sorted terms text_at(0) to text_at(terms - 1) that the
// document has, in their order.
template <typename TextAt, typename Found>
void find_terms(TermReader document, std::size_t terms, TextAt text_at, Found found) {
  for (std::size_t i = 0; i < terms && document.has_next();) {
    const CountedTerm term = document.next();
    int order = 0;
    while (i < terms && (order = compare_terms(text_at(i), term.text)) < 0) {
      ++i;
    }
    if (order == 0) {
      found(i++, term.count);
    }
  }
}

}  // namespace ruvector::keywords
