// The network that scores a query's candidates.
//
// One encoder embeds the query and each candidate. A candidate's input is its embedding, that
// one's squared difference from the query's, and a few plain distances; two layers pass messages
// among neighbouring candidates; a linear head reads both the input and their output. Nothing is
// learned per row, so rows that came after training are scored like any other.
#pragma once

#include <cmath>
#include <random>
#include <span>
#include <vector>

#include "engine/gnn/layer.h"

namespace ruvector::gnn {

// What the distance order adds to a score. Clicks show too faintly how much it is worth, and not at
// all for the rows that are never shown, so this is set and not learned.
inline float rank_prior(const Shape& shape, std::size_t rank) {
  return -shape.distance_weight * std::log1p(static_cast<float>(rank));
}

// What geometry says of each candidate with nothing learned: how far it is from the query, and from
// the middle of the query's nearest few, and the angle of each. These need far fewer clicks than an
// embedding does. `query` is one row. Both it and `candidates` are projected.
Matrix measures_of(const Matrix& query, const Matrix& candidates);

class Network {
 public:
  explicit Network(const Shape& shape);

  std::size_t size() const { return size_; }

  // With these every score is 0, which leaves the distance order as it is.
  std::vector<float> initial_weights(std::mt19937_64& random) const;

  // `noise` is empty, or has a value to add to each element of the vectors before the encoder.
  Vector forward(std::span<const float> weights, const Matrix& query, const Matrix& candidates,
                 const Matrix& measures, const Graph& graph, std::span<const float> noise = {});

  // After forward(). Adds to `gradient`.
  void backward(std::span<const float> weights, const Graph& graph, const Vector& score_gradient,
                std::span<float> gradient) const;

 private:
  std::size_t size_ = 0;
  Eigen::Index hidden_;
  Layer encoder_;
  Layer first_;
  Layer second_;
  Block input_head_;
  Block graph_head_;

  Matrix vectors_;  // the candidates, and last the query
  Matrix difference_;
  Matrix input_;
  const Matrix* first_output_ = nullptr;
  const Matrix* second_output_ = nullptr;
};

}  // namespace ruvector::gnn
