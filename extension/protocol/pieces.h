// Byte strings of any lengths, end to end, as a message carries them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "ipc/wire.h"

namespace ruvector::protocol {

struct Pieces {
  std::span<const std::uint32_t> sizes;
  std::span<const std::byte> bytes;

  // Throws ipc::MalformedMessage.
  template <typename Visit>
  void for_each(Visit visit) const {
    std::span<const std::byte> rest = bytes;
    for (const std::uint32_t size : sizes) {
      if (size > rest.size()) {
        throw ipc::MalformedMessage();
      }
      visit(rest.first(size));
      rest = rest.subspan(size);
    }
  }

  // Each is aligned, as a vector must be.
  std::vector<std::vector<std::byte>> copies() const {
    std::vector<std::vector<std::byte>> all;
    for_each([&](auto piece) { all.emplace_back(piece.begin(), piece.end()); });
    return all;
  }
};

class PiecesBuffer {
 public:
  void add(std::span<const std::byte> piece) {
    sizes_.push_back(piece.size());
    bytes_.insert(bytes_.end(), piece.begin(), piece.end());
  }

  Pieces pieces() const { return {sizes_, bytes_}; }

 private:
  std::vector<std::uint32_t> sizes_;
  std::vector<std::byte> bytes_;
};

}  // namespace ruvector::protocol
