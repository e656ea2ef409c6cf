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

// Reads whole words, so at least 8 bytes must follow those that it is given. In a chunk, the
// checksum does.
class BitReader {
 public:
  explicit BitReader(std::span<const std::byte> bytes) : bytes_(bytes) {}

  std::size_t bits_left() const { return 8 * bytes_.size() - position_; }

  // For both, the caller checks that so many bits are left.
  void skip(std::size_t bits) { position_ += bits; }
  std::uint32_t take(unsigned bits) {
    const std::uint64_t word = boost::endian::load_little_u64(
        reinterpret_cast<const unsigned char*>(bytes_.data()) + position_ / 8);
    const std::uint64_t value = word >> position_ % 8 & ((std::uint64_t{1} << bits) - 1);
    position_ += bits;
    return value;
  }

 private:
  std::span<const std::byte> bytes_;
  std::size_t position_ = 0;
};

}  // namespace ruvector::engine::hnsw
