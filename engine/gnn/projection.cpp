#include "engine/gnn/projection.h"

#include <algorithm>
#include <cmath>

#include <Eigen/QR>

#include "engine/simd/kernels.h"

namespace ruvector::gnn {
namespace {

// More rows and more iterations would give truer components, and a slower start to each training.
constexpr Eigen::Index kSample = 4000;
constexpr int kIterations = 6;
// As many as the kernel multiplies at once.
constexpr Eigen::Index kRowsAtOnce = 4;

Eigen::Map<const Matrix> rows_of(std::span<const float> values, Eigen::Index columns) {
  return {values.data(), static_cast<Eigen::Index>(values.size()) / columns, columns};
}

void prepare(const Shape& shape, Matrix& rows) {
  if (shape.square_roots != 0) {
    rows = rows.cwiseMax(0).cwiseSqrt();
  }
  for (Eigen::Index i = 0; shape.unit_length != 0 && i < rows.rows(); ++i) {
    rows.row(i).normalize();
  }
}

// Each row keeps the direction in which it leaves the span of those before it. One that does not
// leave it becomes zero, where the QR decomposition would make up a direction.
void orthonormalize(Matrix& rows) {
  constexpr float kDependent = 1e-5F;
  const Eigen::HouseholderQR<Eigen::MatrixXf> qr(rows.transpose());
  const Eigen::MatrixXf q = qr.householderQ() * Eigen::MatrixXf::Identity(rows.cols(), rows.rows());
  for (Eigen::Index i = 0; i < rows.rows(); ++i) {
    const float rest = qr.matrixQR()(i, i);
    const bool is_dependent = std::abs(rest) <= kDependent * rows.row(i).norm();
    rows.row(i) = q.col(i).transpose() * (is_dependent ? 0 : std::copysign(1.0F, rest));
  }
}

}  // namespace

void fit_projection(Model& model, std::span<const float> vectors, std::mt19937_64& random) {
  Shape& shape = model.shape;
  const auto all = rows_of(vectors, shape.dimensions);
  Matrix sample(std::min(all.rows(), kSample), all.cols());
  for (Eigen::Index i = 0; i < sample.rows(); ++i) {
    sample.row(i) = all.row(i * all.rows() / sample.rows());
  }
  // Counts and intensities are compared better by their roots, in which small values count too.
  shape.square_roots = sample.minCoeff() >= 0 ? 1 : 0;
  prepare(shape, sample);
  const Matrix mean = sample.colwise().mean();
  sample.rowwise() -= mean.row(0);
  const float magnitude = std::max(sample.cwiseAbs().maxCoeff(), 1e-30F);
  sample /= magnitude;

  // Subspace iteration.
  std::normal_distribution<float> normal;
  Matrix axes(shape.features, shape.dimensions);
  std::generate_n(axes.data(), axes.size(), [&] { return normal(random); });
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    const Matrix coordinates = sample * axes.transpose();
    axes = coordinates.transpose() * sample;
    orthonormalize(axes);
  }

  // Halfway to whitening. Neighbours hardly differ in the first components, and much in the last.
  Matrix coordinates = sample * axes.transpose();
  for (Eigen::Index axis = 0; axis < axes.rows(); ++axis) {
    const float factor = 1 / std::sqrt(std::max(coordinates.col(axis).norm(), 1e-10F));
    axes.row(axis) *= factor;
    coordinates.col(axis) *= factor;
  }
  const float spread =
      std::sqrt(coordinates.squaredNorm() / static_cast<float>(coordinates.size()));
  const Matrix basis = axes.transpose() / (spread > 0 ? spread * magnitude : 1);
  model.mean.assign(mean.data(), mean.data() + mean.size());
  model.basis.assign(basis.data(), basis.data() + basis.size());
}

Matrix project(const Model& model, std::span<const float> vectors) {
  const auto all = rows_of(vectors, model.shape.dimensions);
  Matrix projected(all.rows(), model.shape.features);
  Matrix rows;
  for (Eigen::Index first = 0; first < all.rows(); first += kRowsAtOnce) {
    rows = all.middleRows(first, std::min(kRowsAtOnce, all.rows() - first));
    prepare(model.shape, rows);
    rows.rowwise() -= rows_of(model.mean, model.shape.dimensions).row(0);
    // Most of a re-ranking's arithmetic. Eigen is compiled for the oldest CPU.
    engine::kernels().multiply_by_matrix(rows.data(), rows.rows(), rows.cols(), model.basis.data(),
                                         projected.cols(), projected.row(first).data());
  }
  return projected;
}

}  // namespace ruvector::gnn
