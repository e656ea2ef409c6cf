// A copy of some rows' codes, laid out so that a target is estimated against all of them at once.
// That is several times as fast as one row after another, and pays once there are dozens of
// targets.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/search/exact_block.h"
#include "engine/search/scorer.h"

namespace ruvector::engine {

class RowBlock {
 public:
  RowBlock(const VectorStore& store, std::size_t rows);
  RowBlock(const VectorStore& store, std::span<const Node> nodes);

  static std::size_t bytes_for(const VectorStore& store, std::size_t rows);

  void set(std::size_t place, const CodeFactors& factors, Bits bits, const std::uint8_t* code);

  // As Scorer::estimate(), for the first `count` rows. An 8-bit code has lost its lowest bit here.
  // The result holds until the thread's next call.
  std::span<const float> estimate(const Scorer& target, std::size_t count) const;

  // As the Scorer's members of these names, for such estimates. An ExactBlock's are all trusted.
  float trusted_from(const Scorer& target) const {
    return exact_ ? -INFINITY : target.trusted_from(largest_error_);
  }
  float score(const Scorer& target, const VectorHeader& row, float estimate,
              float of_interest) const {
    return exact_ && std::isfinite(estimate) ? estimate : target.score(row, estimate, of_interest);
  }

  // What Scorer::margin() needs to know of a row.
  VectorHeader header(std::size_t place) const {
    return {{scales_[place], squares_[place], errors_[place]}};
  }

 private:
  const Quantizer* quantizer_;
  std::size_t groups_;
  std::vector<std::uint8_t> tiles_;  // as Kernels::tile_dots has them
  // A row's value is twice its byte in the tile, less its offset.
  std::vector<float> offsets_;
  std::vector<float> scales_;
  std::vector<float> squares_;
  std::vector<float> errors_;
  float largest_error_ = 0;
  bool has_wide_codes_ = false;
  std::unique_ptr<ExactBlock> exact_;
};

}  // namespace ruvector::engine
