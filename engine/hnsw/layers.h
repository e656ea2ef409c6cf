// Which nodes each layer of a graph has. This decides the layout of saved links.
//
// A layer has one node, chosen by a hash, of every m in the layer below. So a node's level and the
// place of its lists follow from its number, with no table.
#pragma once

#include <cstddef>
#include <cstdint>

#include "engine/rows/slot.h"

namespace ruvector::engine::hnsw {

// In a list of the bottom layer, at the largest m.
constexpr std::size_t kMostLinks = 200;

class Layers {
 public:
  explicit Layers(std::uint32_t m) : m_(m) {
    for (std::uint64_t next = 1; next <= kWidestSpacing && count_ < kMostLayers; next *= m) {
      ++count_;
    }
  }

  std::uint32_t m() const { return m_; }
  std::size_t layers() const { return count_; }
  std::size_t width(std::size_t layer) const { return layer == 0 ? 2 * m_ : m_; }

  // A layer has one node in so many.
  std::uint32_t spacing(std::size_t layer) const {
    std::uint32_t spacing = 1;
    for (; layer > 0; --layer) {
      spacing *= m_;
    }
    return spacing;
  }

  std::size_t level(Node node) const {
    std::size_t level = 0;
    for (; level + 1 < count_ && node % m_ == chosen_of(level + 1, node / m_); node /= m_) {
      ++level;
    }
    return level;
  }

  // The node with the `index`-th list of a layer. That of the last list may not exist yet.
  Node member(std::size_t layer, std::size_t index) const {
    for (; layer > 0; --layer) {
      index = index * m_ + chosen_of(layer, index);
    }
    return index;
  }

 private:
  static constexpr std::uint64_t kWidestSpacing = 1U << 24;
  static constexpr std::size_t kMostLayers = 16;

  std::uint32_t chosen_of(std::size_t layer, std::uint32_t group) const {
    std::uint64_t hash = (std::uint64_t{layer} << 32 | group) * 0x9E3779B97F4A7C15;
    hash = (hash ^ hash >> 29) * 0xBF58476D1CE4E5B9;
    return (hash >> 32) * m_ >> 32;
  }

  std::uint32_t m_;
  std::size_t count_ = 0;
};

}  // namespace ruvector::engine::hnsw
