// An order for a large batch of new rows in which each is near the one before. The walks that link
// them then cover the same nodes, which stay in the CPU's cache.
//
// It splits the batch by the nearest of a few of its own rows, and each part likewise. A step needs
// the index's lock shared. Rows may be freed between steps, which only makes the order worse.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/search/scorer.h"

namespace ruvector::engine::hnsw {

class LinkOrder {
 public:
  explicit LinkOrder(std::span<const Node> nodes);

  void step(const VectorStore& vectors);
  bool has_finished() const { return parts_.empty(); }

  // Places in the batch, in the order in which to link them.
  std::span<const std::uint32_t> order() const { return order_; }

 private:
  struct Part {
    std::size_t first;
    std::size_t end;
  };

  void label(const VectorStore& vectors, const Part& part, std::size_t end);
  void split(const Part& part);

  std::vector<Node> nodes_;
  std::vector<std::uint32_t> order_;
  std::vector<std::uint8_t> labels_;  // beside order_
  std::vector<Part> parts_;           // still to be split, the last first
  std::size_t labelled_ = 0;          // of the last part
};

}  // namespace ruvector::engine::hnsw
