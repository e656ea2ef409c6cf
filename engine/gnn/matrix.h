// The Eigen types of this folder. A matrix has a row for each candidate.
#pragma once

#include <cstddef>
#include <span>

#include <Eigen/Core>

namespace ruvector::gnn {

using Matrix = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXf;

// A matrix within the one array that holds all of a network's weights, or all of their gradients.
struct Block {
  std::size_t offset = 0;
  Eigen::Index rows = 0;
  Eigen::Index columns = 0;

  // Takes the next rows x columns of an array of `size` so far.
  static Block allocate(std::size_t& size, Eigen::Index rows, Eigen::Index columns) {
    const Block block{size, rows, columns};
    size += rows * columns;
    return block;
  }

  Eigen::Map<const Matrix> in(std::span<const float> all) const {
    return {all.data() + offset, rows, columns};
  }
  Eigen::Map<Matrix> in(std::span<float> all) const { return {all.data() + offset, rows, columns}; }
};

}  // namespace ruvector::gnn
