// Values of up to 32 bits, packed end to end, the lowest bit first.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <boost/endian/conversion.hpp>

namespace ruvector::engine::hnsw {

class BitWriter {
 public:
  // The value must fit.
  void put(std::uint32_t value, unsigned bits) {
    held_ |= std::uint64_t{value} << count_;
    for (count_ += bits; count_ >= 8; count_ -= 8, held_ >>= 8) {
      bytes_.push_back(static_cast<std::byte>(held_));
    }
  }

  // Pads the last byte.
  std::span<const std::byte> finish() {
    put(0, 7);
    return bytes_;
  }

 private:
  std::vector<std::byte> bytes_;
  std::uint64_t held_ = 0;
  unsigned count_ = 0;
};

class BitReader {
 public:
  explicit BitReader(std::span<const std::byte> bytes) : padded_(bytes.size() + kWord) {
    std::copy(bytes.begin(), bytes.end(), reinterpret_cast<std::byte*>(padded_.data()));
  }

  std::size_t bits_left() const { return 8 * (padded_.size() - kWord) - position_; }

  // The caller checks that so many bits are left.
  std::uint32_t take(unsigned bits) {
    const std::uint64_t word = boost::endian::load_little_u64(&padded_[position_ / 8]);
    const std::uint64_t value = word >> position_ % 8 & ((std::uint64_t{1} << bits) - 1);
    position_ += bits;
    return value;
  }

 private:
  static constexpr std::size_t kWord = sizeof(std::uint64_t);

  std::vector<unsigned char> padded_;
  std::size_t position_ = 0;
};

}  // namespace ruvector::engine::hnsw
