// What a posting keeps of its term's count and its document's length, in a byte each.
//
// A score depends on statistics that change, so nothing here is a score. Both bytes are rounded in
// the document's favour, and so give an upper bound under any statistics.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace ruvector::keywords {

// It also stands for any higher count.
constexpr std::uint8_t kHighestCount = UINT8_MAX;
constexpr std::uint8_t kNoLength = UINT8_MAX;

// Lengths below 32 are kept as they are, and the others in 16 steps for each doubling.
constexpr std::uint8_t length_code(std::uint32_t length) {
  const std::uint32_t shift = std::bit_width(length | 16U) - 5;
  return std::min<std::uint32_t>(16 * shift + (length >> shift), kNoLength - 1);
}

constexpr std::uint32_t least_length(std::uint8_t code) {
  return code < 32 ? code : (16U + code % 16) << (code / 16 - 1);
}

struct Posting {
  std::uint16_t document;
  std::uint8_t count;
  std::uint8_t length;
};

// The best of some postings: for each band of counts, the shortest document.
struct Peak {
  // The highest count in each. Under the usual k1, they lie about evenly apart in score.
  static constexpr std::array<std::uint8_t, 8> kBands{1, 2, 3, 4, 6, 10, 24, kHighestCount};

  std::array<std::uint8_t, kBands.size()> shortest{kNoLength, kNoLength, kNoLength, kNoLength,
                                                   kNoLength, kNoLength, kNoLength, kNoLength};

  void note(const Posting& posting) {
    std::size_t band = 0;
    while (kBands[band] < posting.count) {
      ++band;
    }
    shortest[band] = std::min(shortest[band], posting.length);
  }
};

}  // namespace ruvector::keywords
