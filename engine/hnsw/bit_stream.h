// Values of up to 32 bits, packed end to end, the lowest bit first.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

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
  explicit BitReader(std::span<const std::byte> bytes) : rest_(bytes) {}

  std::size_t bits_left() const { return count_ + 8 * rest_.size(); }

  // So many must be left.
  std::uint32_t take(unsigned bits) {
    for (; count_ < bits; count_ += 8, rest_ = rest_.subspan(1)) {
      held_ |= std::to_integer<std::uint64_t>(rest_.front()) << count_;
    }
    const std::uint64_t value = held_ & ((std::uint64_t{1} << bits) - 1);
    held_ >>= bits;
    count_ -= bits;
    return value;
  }

 private:
  std::span<const std::byte> rest_;
  std::uint64_t held_ = 0;
  unsigned count_ = 0;
};

}  // namespace ruvector::engine::hnsw
