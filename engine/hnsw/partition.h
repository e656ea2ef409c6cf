// Splits rows into small groups of near ones, the *leaves*, so that each row is in about ten. A
// part is split by the nearest few of some of its own rows, and each new part likewise (as in
// PiPNN).
//
// Threads share the work. A step needs the index's lock shared, and rows may be freed between
// steps.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <random>
#include <vector>

#include "engine/hnsw/progress.h"
#include "engine/search/row_block.h"

namespace ruvector::engine::hnsw {

// How many pairs of rows to score under one lock, for which a writer waits.
std::size_t pairs_per_step(const VectorStore& vectors);

// The `most` lowest scores that were offered, in order, each with a place in some list.
class Lowest {
 public:
  static constexpr std::size_t kCapacity = 8;

  explicit Lowest(std::size_t most) : most_(most) { scores_.fill(INFINITY); }

  float limit() const { return scores_[most_ - 1]; }
  std::size_t size() const { return size_; }
  float score(std::size_t rank) const { return scores_[rank]; }
  std::size_t place(std::size_t rank) const { return places_[rank]; }

  void offer(float score, std::size_t place) {
    if (score < limit()) {
      std::size_t rank = most_ - 1;
      for (; rank > 0 && scores_[rank - 1] > score; --rank) {
        scores_[rank] = scores_[rank - 1];
        places_[rank] = places_[rank - 1];
      }
      scores_[rank] = score;
      places_[rank] = place;
      size_ += size_ < most_ ? 1 : 0;
    }
  }

 private:
  std::array<float, kCapacity> scores_;
  std::array<std::uint16_t, kCapacity> places_{};
  std::uint8_t most_;
  std::uint8_t size_ = 0;
};

class Partition {
 public:
  // What it holds at most, for each row.
  static constexpr std::size_t kBytesPerRow = 64;

  Partition(const VectorStore& vectors, std::vector<Node> rows);

  // Hands out a leaf, or else does a little splitting.
  Progress step(std::vector<Node>& leaf);

 private:
  struct Part {
    std::vector<Node> rows;
    std::size_t depth = 0;
    // While it is being split:
    std::vector<Node> leaders{};
    std::optional<RowBlock> block{};  // of the leaders
    std::vector<std::vector<Node>> children{};
    std::size_t handed_out = 0;
    std::size_t labelled = 0;
  };

  void choose_leaders(Part& part);
  std::vector<Lowest> nearest_leaders(const Part& part, std::span<const Node> rows) const;
  void push(std::vector<Node> rows, std::size_t depth);
  void push_children(Part& part);

  const VectorStore& vectors_;
  std::mutex mutex_;  // for the rest, and for what changes in a part
  std::mt19937_64 random_{1};
  std::vector<std::shared_ptr<Part>> parts_;  // the last first
};

}  // namespace ruvector::engine::hnsw
