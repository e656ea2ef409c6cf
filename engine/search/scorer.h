// Distances from one vector, the *target*, to the stored rows. It is a query or a stored row.
// scorer.cpp derives the bounds on their error.
//
// They are given as *scores*, which order as distances do and are cheaper: the squared distance for
// L2, twice the distance for cosine and inner product, and otherwise the distance. None is NaN.
// A Scorer is valid while the index's lock is held.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "engine/distance/sparse_target.h"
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

// Rows are estimated four at a time, which shares the loads of the scorer and the adding up.
using FourRows = std::array<const VectorHeader*, 4>;

class Scorer {
 public:
  explicit Scorer(const VectorStore& store);

  // The vector must outlive the scorer's use.
  void aim_at(VectorBytes vector);
  // Uses the row's stored code, which is quick.
  void aim_at(Node node);
  // Gives a hot row an 8-bit code, as a query gets.
  void aim_finely_at(Node node);

  const VectorStore& store() const { return store_; }

  // False if the vector has no code.
  bool can_estimate() const { return factors_.error < INFINITY; }

  // The target if it is hot, its code, and the sum of the code's values.
  VectorBytes full() const { return full_; }
  const CodeFactors& factors() const { return factors_; }
  const std::int8_t* values() const { return values_; }
  std::int32_t sum() const {
    if (sum_ == kUnknownSum) {
      sum_ = sum_of({values_, groups_ * kGroup});
    }
    return sum_;
  }

  // NaN if either has no code, or the row is not held.
  [[gnu::always_inline]] float estimate(const VectorHeader& row) const {
    if (!(factors_.error + row.factors.error < INFINITY)) {
      return NAN;
    }
    // The kernels read a 4-bit value as 0 to 15, which stands for twice that less 15, and a bit as
    // 0 or 1, which stands for -1 or 1.
    const Bits bits = store_.bits(row.tier());
    return estimate_from(
        row, bits == Bits::four    ? 2 * kernels_.dot4(values_, row.code(), groups_) - 15 * sum()
             : bits == Bits::eight ? kernels_.dot8(values_, row.code(), groups_)
                                   : 2 * kernels_.dot1(values_, row.code(), groups_) - sum());
  }

  [[gnu::always_inline]] std::array<float, 4> estimate(const FourRows& rows) const {
    if (groups_ == 0) {
      return {NAN, NAN, NAN, NAN};
    }
    float errors = factors_.error;
    std::uint32_t tiers = 0;
    std::array<const std::uint8_t*, 4> codes;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
      errors += rows[i]->factors.error;
      tiers |= 1U << static_cast<unsigned>(rows[i]->tier());
      codes[i] = rows[i]->code();
    }
    if ((tiers & ~four_bit_tiers_) != 0 || !(errors < INFINITY)) {
      return estimate_each(rows);
    }
    std::array<std::int32_t, 4> dots;
    kernels_.four_dots4(values_, codes.data(), groups_, dots.data());
    const std::int32_t offset = 15 * sum();
    std::array<float, 4> estimates;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
      estimates[i] = estimate_from(*rows[i], 2 * dots[i] - offset);
    }
    return estimates;
  }

  // How far an estimate can be off, for a row whose true score is at most `reach` squared. A
  // `certainty` of 1 gives a proven bound, and one from deviations() a likely one.
  float margin(const VectorHeader& row, float reach, float certainty) const {
    if (groups_ == 0) {
      return rounding_ * reach * reach;  // with no codes, a walk's scores are exact
    }
    const CodeFactors& other = row.factors;
    const float first_order = is_inner_product_
                                  ? length_ * other.error + std::sqrt(other.square) * factors_.error
                                  : reach * (factors_.error + other.error);
    // A proof adds the square of the row's error. That covers a code made from another code, whose
    // error is not quite orthogonal to its vector.
    const float second_order = (factors_.error + (certainty < 1 ? 0 : other.error)) * other.error;
    return 2 * certainty * (first_order + second_order) +
           rounding_ * (factors_.square + other.square) + absolute_rounding_;
  }

  // How far the true distance can exceed the root of the estimate.
  float error_bound(const VectorHeader& row) const {
    return 3 * (factors_.error + row.factors.error);
  }

  // The `certainty` for so many standard deviations. It stays below 1, which means proof.
  float deviations(float count) const {
    return std::min(count * typical_share_, 0.999F);
  }

  bool can_be_exact(const VectorHeader& row) const {
    return is_hot_ && row.tier() == Tier::hot;
  }
  double distance(const VectorHeader& row) const {
    return sparse_ ? sparse_->distance(store_.full(row)) : distance_(store_.full(row), full_);
  }

  // The score that steers a walk: the estimate, or the exact score where the codes are too coarse
  // for rows this close. That is what keeps tight clusters far from the centre searchable. A score
  // above `of_interest` may be left as a coarse estimate.
  float score(const VectorHeader& row, float estimate, float of_interest = INFINITY) const {
    return estimate >= trusted_from(row.factors.error) ? estimate
                                                       : finer_score(row, estimate, of_interest);
  }
  // The least estimate that is its own score, for a row whose code has this error.
  float trusted_from(float error) const {
    return least_trusted_ + coarseness_ * error * error;
  }
  float score(Node node) const {
    const VectorHeader& row = store_.header(node);
    return score(row, estimate(row));
  }

  std::size_t record_bytes() const {
    return record_bytes_;
  }

  void prefetch_record(const VectorHeader& row) const {
    prefetch(&row, record_bytes_);
  }

  void prefetch_full(const VectorHeader& row) const {
    if (row.tier() == Tier::hot) {
      prefetch(store_.full(row).data(), store_.full(row).size());
    }
  }

 private:
  float estimate_from(const VectorHeader& row, std::int32_t dot) const {
    const float products = 2 * factors_.scale * row.factors.scale * static_cast<float>(dot);
    return is_inner_product_ ? -products : factors_.square + row.factors.square - products;
  }
  std::array<float, 4> estimate_each(const FourRows& rows) const;
  float finer_score(const VectorHeader& row, float estimate, float of_interest) const;
  void set_factors(const CodeFactors& factors);
  void set_full(VectorBytes vector);

  static constexpr std::int32_t kUnknownSum = INT32_MIN;

  const VectorStore& store_;
  const Kernels& kernels_;
  DistanceFunction distance_;
  std::size_t groups_;  // 0 if the index has no codes
  bool is_inner_product_;
  std::uint32_t four_bit_tiers_ = 0;  // bit t is set if tier t has 4-bit codes
  std::size_t record_bytes_;          // of a row in the fullest tier
  float typical_share_;
  float coarseness_;
  float rounding_;
  float absolute_rounding_;

  CodeFactors factors_{};
  float length_ = 0;
  float least_trusted_ = 0;
  const std::int8_t* values_ = nullptr;
  mutable std::int32_t sum_ = kUnknownSum;
  VectorBytes full_;
  bool is_hot_ = false;
  std::vector<std::int8_t> own_values_;
  std::optional<SparseTarget> sparse_;
};

}  // namespace ruvector::engine
