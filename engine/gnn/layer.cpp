#include "engine/gnn/layer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace ruvector::gnn {
namespace {

using Eigen::Index;

// The slope of attention's leaky ReLU.
float slope_at(float value) {
  constexpr float kLeak = 0.2F;
  return value > 0 ? 1 : kLeak;
}

}  // namespace

Graph Graph::nearest_neighbours(const Matrix& nodes, std::uint32_t neighbours) {
  Graph graph{std::min<Index>(neighbours + 1, nodes.rows()), {}};
  const Matrix products = nodes * nodes.transpose();
  std::vector<std::pair<float, std::uint16_t>> order(nodes.rows());
  for (Index node = 0; node < nodes.rows(); ++node) {
    for (Index other = 0; other < nodes.rows(); ++other) {
      const float distance = products(other, other) - 2 * products(node, other);
      order[other] = {std::isfinite(distance) ? distance : INFINITY, other};
    }
    order[node].first = -INFINITY;
    std::partial_sort(order.begin(), order.begin() + graph.degree, order.end());
    for (Index edge = 0; edge < graph.degree; ++edge) {
      graph.sources.push_back(order[edge].second);
    }
  }
  return graph;
}

Layer::Layer(LayerKind kind, Index inputs, Index outputs, std::size_t& size)
    : kind_(kind),
      message_weights_(Block::allocate(size, passes_messages() ? inputs : 0, outputs)),
      own_weights_(Block::allocate(size, has_own_part() ? inputs : 0, outputs)),
      attention_weights_(Block::allocate(size, kind == LayerKind::gat ? outputs : 0, 2)),
      bias_(Block::allocate(size, 1, outputs)) {}

std::vector<Block> Layer::matrices() const {
  return {message_weights_, own_weights_, attention_weights_};
}

void Layer::compute_shares(std::span<const float> weights, const Graph& graph) {
  const Index nodes = messages_.rows();
  shares_.resize(nodes, graph.degree);
  if (kind_ == LayerKind::graphsage) {
    shares_.setConstant(1 / static_cast<float>(std::max<Index>(graph.degree - 1, 1)));
    shares_.col(0).setZero();
    return;
  }
  if (kind_ == LayerKind::gcn) {
    Vector targets = Vector::Zero(nodes);
    for (const std::uint16_t source : graph.sources) {
      targets(source) += 1;
    }
    for (std::size_t edge = 0; edge < graph.sources.size(); ++edge) {
      shares_.data()[edge] =
          1 / std::sqrt(static_cast<float>(graph.degree) * targets(graph.sources[edge]));
    }
    return;
  }
  attention_.noalias() = messages_ * attention_weights_.in(weights);
  for (Index node = 0; node < nodes; ++node) {
    for (Index edge = 0; edge < graph.degree; ++edge) {
      const float raw = attention_(node, 0) + attention_(graph.source(node, edge), 1);
      shares_(node, edge) = raw * slope_at(raw);
    }
    shares_.row(node) = (shares_.row(node).array() - shares_.row(node).maxCoeff()).exp();
    shares_.row(node) /= shares_.row(node).sum();
  }
}

const Matrix& Layer::forward(std::span<const float> weights, const Matrix& input,
                             const Graph& graph) {
  output_ = bias_.in(weights).replicate(input.rows(), 1);
  if (has_own_part()) {
    output_.noalias() += input * own_weights_.in(weights);
  }
  if (passes_messages()) {
    messages_.noalias() = input * message_weights_.in(weights);
    compute_shares(weights, graph);
    for (Index node = 0; node < input.rows(); ++node) {
      for (Index edge = 0; edge < graph.degree; ++edge) {
        output_.row(node) += shares_(node, edge) * messages_.row(graph.source(node, edge));
      }
    }
  }
  output_ = output_.array().tanh();
  return output_;
}

// Through the softmax and the leaky ReLU, to attention_.
Matrix Layer::attention_gradient(const Graph& graph, const Matrix& sum_gradient) const {
  Matrix gradient = Matrix::Zero(attention_.rows(), 2);
  Vector by_share(graph.degree);
  for (Index node = 0; node < attention_.rows(); ++node) {
    for (Index edge = 0; edge < graph.degree; ++edge) {
      by_share(edge) = sum_gradient.row(node).dot(messages_.row(graph.source(node, edge)));
    }
    const float mean = shares_.row(node).dot(by_share);
    for (Index edge = 0; edge < graph.degree; ++edge) {
      const Index source = graph.source(node, edge);
      const float by_raw = shares_(node, edge) * (by_share(edge) - mean) *
                           slope_at(attention_(node, 0) + attention_(source, 1));
      gradient(node, 0) += by_raw;
      gradient(source, 1) += by_raw;
    }
  }
  return gradient;
}

Matrix Layer::backward(std::span<const float> weights, const Matrix& input, const Graph& graph,
                       const Matrix& output_gradient, std::span<float> gradient) const {
  const Matrix by_sum = output_gradient.array() * (1 - output_.array().square());
  bias_.in(gradient) += by_sum.colwise().sum();
  Matrix by_input = Matrix::Zero(input.rows(), input.cols());
  const auto through = [&](const Block& block, const Matrix& from, const Matrix& by_product,
                           Matrix& by_from) {
    block.in(gradient).noalias() += from.transpose() * by_product;
    by_from.noalias() += by_product * block.in(weights).transpose();
  };
  if (has_own_part()) {
    through(own_weights_, input, by_sum, by_input);
  }
  if (passes_messages()) {
    Matrix by_message = Matrix::Zero(messages_.rows(), messages_.cols());
    for (Index node = 0; node < input.rows(); ++node) {
      for (Index edge = 0; edge < graph.degree; ++edge) {
        by_message.row(graph.source(node, edge)) += shares_(node, edge) * by_sum.row(node);
      }
    }
    if (kind_ == LayerKind::gat) {
      through(attention_weights_, messages_, attention_gradient(graph, by_sum), by_message);
    }
    through(message_weights_, input, by_message, by_input);
  }
  return by_input;
}

}  // namespace ruvector::gnn
