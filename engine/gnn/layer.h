// One layer of message passing over a list of candidates, with its back-propagation.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/gnn/matrix.h"
#include "engine/gnn/model.h"

namespace ruvector::gnn {

// Each node has the same number of sources: itself first, and then its nearest other nodes.
struct Graph {
  Eigen::Index degree = 0;
  std::vector<std::uint16_t> sources;

  static Graph nearest_neighbours(const Matrix& nodes, std::uint32_t neighbours);

  Eigen::Index source(Eigen::Index node, Eigen::Index edge) const {
    return sources[node * degree + edge];
  }
};

// output = tanh(sum over a node's edges of share * (source's input * W) + own part + bias), where
//  - gcn (Kipf and Welling) divides each edge by the root of both its ends' degrees;
//  - graphsage (Hamilton et al.) takes the neighbours' mean, and has a second matrix for the node;
//  - gat (Velickovic et al.) takes a softmax of learned attention over the edges;
//  - dense has only the node's own part.
class Layer {
 public:
  // Takes its weights from an array of `size` so far.
  Layer(LayerKind kind, Eigen::Index inputs, Eigen::Index outputs, std::size_t& size);

  // The blocks that start out random. Biases start at zero.
  std::vector<Block> matrices() const;

  const Matrix& forward(std::span<const float> weights, const Matrix& input, const Graph& graph);

  // After forward() on the same arguments. Adds to `gradient`, and returns the input's gradient.
  Matrix backward(std::span<const float> weights, const Matrix& input, const Graph& graph,
                  const Matrix& output_gradient, std::span<float> gradient) const;

 private:
  bool passes_messages() const { return kind_ != LayerKind::dense; }
  bool has_own_part() const { return kind_ == LayerKind::dense || kind_ == LayerKind::graphsage; }
  void compute_shares(std::span<const float> weights, const Graph& graph);
  Matrix attention_gradient(const Graph& graph, const Matrix& sum_gradient) const;

  LayerKind kind_;
  Block message_weights_;
  Block own_weights_;
  Block attention_weights_;  // a column for an edge's target, and one for its source
  Block bias_;

  Matrix messages_;
  Matrix attention_;
  Matrix shares_;  // nodes x degree
  Matrix output_;
};

}  // namespace ruvector::gnn
