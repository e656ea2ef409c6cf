// Distances from one vector, a query or a stored row, to the stored rows.
//
// They are given as *scores*, which order as distances do and are cheaper: the squared distance for
// L2, twice the distance for cosine and inner product, and otherwise the distance. None is NaN.
// A Probe is valid while the index's lock is held.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "engine/store/vector_store.h"

namespace ruvector::engine {

inline double score_of(Metric metric, double distance) {
  if (std::isnan(distance)) {
    return INFINITY;
  }
  if (metric == Metric::l2) {
    return distance * std::abs(distance);
  }
  return metric == Metric::cosine || metric == Metric::inner_product ? 2 * distance : distance;
}

class Probe {
 public:
  explicit Probe(const VectorStore& store);

  // The vector must outlive the probe's use.
  void aim_at(VectorBytes vector);
  void aim_at(Node node);

  const VectorStore& store() const { return store_; }

  // Whether estimate() says anything about this row.
  bool can_estimate(const VectorHeader& row) const {
    return factors_.error + row.factors.error < INFINITY;
  }

  float estimate(const VectorHeader& row) const {
    const std::uint8_t* code = store_.code(row);
    const std::int32_t dot = row.tier() <= Tier::warm ? kernels_.dot8(values_, code, groups_)
                             : row.tier() == Tier::cool
                                 ? 2 * kernels_.dot4(values_, code, groups_) - 15 * sum()
                                 : 2 * kernels_.dot1(values_, code, groups_) - sum();
    const float products = 2 * factors_.scale * row.factors.scale * static_cast<float>(dot);
    return is_inner_product_ ? -products : factors_.square + row.factors.square - products;
  }

  // How far an estimate can be off for a row whose true score has at most the root `reach`. With
  // `certainty` below 1, how far it is likely to be.
  float margin(const VectorHeader& row, float reach, float certainty) const {
    const CodeFactors& other = row.factors;
    const float first_order = is_inner_product_
                                  ? length_ * other.error + std::sqrt(other.square) * factors_.error
                                  : reach * (factors_.error + other.error);
    // The square covers a code made from another code, whose error is not quite orthogonal.
    const float second_order = (factors_.error + (certainty < 1 ? 0 : other.error)) * other.error;
    return 2 * certainty * (first_order + second_order) +
           rounding_ * (factors_.square + other.square) + absolute_rounding_;
  }

  // How far the true distance can exceed the root of the estimate.
  float error_bound(const VectorHeader& row) const {
    return 3 * (factors_.error + row.factors.error);
  }

  // The `certainty` for so many standard deviations.
  float deviations(float count) const { return std::min(count * typical_share_, 0.999F); }

  bool can_be_exact(const VectorHeader& row) const { return is_hot_ && row.tier() == Tier::hot; }
  double distance(const VectorHeader& row) const { return distance_(store_.full(row), full_); }

  // For finding one's way: the estimate, or the exact score where the codes are too coarse for rows
  // this close. That is what keeps tight clusters far from the centre searchable.
  float score(Node node) const {
    const VectorHeader& row = store_.header(node);
    if (!row.is_held()) {
      return INFINITY;
    }
    const float errors = factors_.error + row.factors.error;
    if (errors < INFINITY) {
      const float estimated = estimate(row);
      if (is_inner_product_ || estimated >= coarseness_ * errors * errors || !can_be_exact(row)) {
        return estimated;
      }
    }
    return exact_score(row);
  }

  void prefetch_header(Node node) const { __builtin_prefetch(&store_.header(node)); }

  void prefetch_vector(Node node) const {
    const VectorHeader& row = store_.header(node);
    if (!row.is_held()) {
      return;
    }
    if (groups_ == 0) {
      prefetch(store_.full(row).data(), store_.full(row).size());
    } else {
      prefetch(store_.code(row), store_.code_size(row.tier()));
    }
  }

  void prefetch_full(const VectorHeader& row) const {
    if (row.tier() == Tier::hot) {
      prefetch(store_.full(row).data(), store_.full(row).size());
    }
  }

 private:
  // The CPU follows on by itself after so many lines.
  static void prefetch(const void* start, std::size_t bytes) {
    constexpr std::size_t kLine = 64;
    constexpr std::size_t kMostLines = 16;
    for (std::size_t at = 0; at < std::min(bytes, kMostLines * kLine); at += kLine) {
      __builtin_prefetch(static_cast<const char*>(start) + at);
    }
  }

  float exact_score(const VectorHeader& row) const;
  std::int32_t sum() const {
    if (sum_ == kUnknownSum) {
      sum_ = sum_of_values();
    }
    return sum_;
  }
  std::int32_t sum_of_values() const;

  static constexpr std::int32_t kUnknownSum = INT32_MIN;

  const VectorStore& store_;
  const Kernels& kernels_;
  DistanceFunction distance_;
  std::size_t groups_;  // 0 if the index has no codes
  bool is_inner_product_;
  float typical_share_;
  float coarseness_;
  float rounding_;
  float absolute_rounding_;

  CodeFactors factors_{};
  float length_ = 0;
  const std::int8_t* values_ = nullptr;
  mutable std::int32_t sum_ = kUnknownSum;
  VectorBytes full_;
  bool is_hot_ = false;
  std::vector<std::int8_t> own_values_;
};

}  // namespace ruvector::engine
