#include "engine/gnn/network.h"

#include <algorithm>

namespace ruvector::gnn {
namespace {

// These are part of a stored model's layout. A wider layer would need more clicks to train.
constexpr Eigen::Index kGraphWidth = 16;
constexpr Eigen::Index kMeasures = 4;

}  // namespace

Matrix measures_of(const Matrix& query, const Matrix& candidates) {
  constexpr Eigen::Index kNearest = 10;
  constexpr float kTiny = 1e-6F;
  // The measures vary only by tenths within a list, and weights start small and move slowly. So
  // they are scaled up.
  constexpr float kScale = 4;
  const Eigen::Index nearest = std::min(kNearest, candidates.rows());
  const Matrix middle =
      (candidates.topRows(nearest).colwise().sum() + query) / static_cast<float>(nearest + 1);
  Matrix measures(candidates.rows(), kMeasures);
  for (Eigen::Index i = 0; i < candidates.rows(); ++i) {
    const auto row = candidates.row(i);
    Eigen::Index column = 0;
    for (const Matrix* from : {&query, &middle}) {
      const float cosine = row.dot(from->row(0)) / (row.norm() * from->norm() + kTiny);
      measures(i, column++) = std::log((row - from->row(0)).squaredNorm() + kTiny);
      measures(i, column++) = std::log(std::max(1 - cosine, 0.0F) + kTiny);
    }
  }
  const Matrix usual = measures.topRows(nearest).colwise().mean();
  return kScale * (measures.rowwise() - usual.row(0)).cwiseMax(-1.5F).cwiseMin(1.5F);
}

Network::Network(const Shape& shape)
    : hidden_(shape.hidden),
      encoder_(LayerKind::dense, shape.features, hidden_, size_),
      first_(shape.kind, 2 * hidden_ + kMeasures, kGraphWidth, size_),
      second_(shape.kind, kGraphWidth, kGraphWidth, size_),
      input_head_(Block::allocate(size_, 2 * hidden_ + kMeasures, 1)),
      graph_head_(Block::allocate(size_, kGraphWidth, 1)) {}

std::vector<float> Network::initial_weights(std::mt19937_64& random) const {
  std::vector<float> weights(size_);
  for (const Layer* layer : {&encoder_, &first_, &second_}) {
    for (const Block& block : layer->matrices()) {
      const float bound = std::sqrt(3 / static_cast<float>(block.rows + block.columns));
      std::uniform_real_distribution<float> uniform(-bound, bound);
      std::generate_n(&weights[block.offset], block.rows * block.columns,
                      [&] { return uniform(random); });
    }
  }
  return weights;
}

Vector Network::forward(std::span<const float> weights, const Matrix& query,
                        const Matrix& candidates, const Matrix& measures, const Graph& graph,
                        std::span<const float> noise) {
  const Eigen::Index count = candidates.rows();
  vectors_.resize(count + 1, candidates.cols());
  vectors_ << candidates, query;
  if (!noise.empty()) {
    vectors_ += Block{0, vectors_.rows(), vectors_.cols()}.in(noise);
  }
  const Matrix& embedded = encoder_.forward(weights, vectors_, {});
  difference_ = embedded.topRows(count).rowwise() - embedded.row(count);
  input_.resize(count, 2 * hidden_ + kMeasures);
  input_ << embedded.topRows(count), difference_.cwiseAbs2(), measures;
  first_output_ = &first_.forward(weights, input_, graph);
  second_output_ = &second_.forward(weights, *first_output_, graph);
  return input_ * input_head_.in(weights).col(0) + *second_output_ * graph_head_.in(weights).col(0);
}

void Network::backward(std::span<const float> weights, const Graph& graph,
                       const Vector& score_gradient, std::span<float> gradient) const {
  const auto through_head = [&](const Block& head, const Matrix& from) -> Matrix {
    head.in(gradient).col(0).noalias() += from.transpose() * score_gradient;
    return score_gradient * head.in(weights).col(0).transpose();
  };
  const Matrix by_first = second_.backward(weights, *first_output_, graph,
                                           through_head(graph_head_, *second_output_), gradient);
  const Matrix by_input = first_.backward(weights, input_, graph, by_first, gradient) +
                          through_head(input_head_, input_);

  const Matrix by_difference = 2 * by_input.middleCols(hidden_, hidden_).cwiseProduct(difference_);
  Matrix by_embedded(vectors_.rows(), hidden_);
  by_embedded << by_input.leftCols(hidden_) + by_difference, -by_difference.colwise().sum();
  encoder_.backward(weights, vectors_, {}, by_embedded, gradient);
}

}  // namespace ruvector::gnn
