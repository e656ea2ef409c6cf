#include "engine/search/probe.h"

#include <limits>
#include <numeric>

namespace ruvector::engine {

Probe::Probe(const VectorStore& store)
    : store_(store),
      kernels_(kernels()),
      distance_(distance_function(store.spec().element, store.spec().metric)),
      groups_(store.quantizer() != nullptr ? store.quantizer()->groups() : 0),
      is_inner_product_(store.spec().metric == Metric::inner_product) {
  const auto dimensions = static_cast<float>(std::max<std::size_t>(groups_, 1) * kGroup);
  typical_share_ = 1 / std::sqrt(dimensions);
  // An estimate is used while it is typically within 2% of the score.
  coarseness_ = std::max(1e4F / dimensions, 9.0F);
  // The exact kernels round too, and it is their result that an answer is ordered by.
  rounding_ = 4e-6F + 1.5e-8F * dimensions;
  absolute_rounding_ = store.spec().metric == Metric::cosine ? 2 * rounding_ : 1e-30F;
}

void Probe::aim_at(VectorBytes vector) {
  own_values_.resize(groups_ * kGroup);
  factors_ =
      store_.encode(vector, Tier::hot, reinterpret_cast<std::uint8_t*>(own_values_.data())).factors;
  length_ = std::sqrt(factors_.square);
  values_ = own_values_.data();
  sum_ = kUnknownSum;
  full_ = vector;
  is_hot_ = true;
}

void Probe::aim_at(Node node) {
  const VectorHeader& row = store_.header(node);
  factors_ = row.factors;
  length_ = is_inner_product_ ? std::sqrt(factors_.square) : 0;
  is_hot_ = row.tier() == Tier::hot;
  full_ = is_hot_ ? store_.full(row) : VectorBytes{};
  if (row.tier() <= Tier::warm) {
    values_ = reinterpret_cast<const std::int8_t*>(store_.code(row));
    sum_ = kUnknownSum;
  } else {
    own_values_.resize(groups_ * kGroup);
    values_ = own_values_.data();
    sum_ = store_.quantizer()->unpack(row.tier(), store_.code(row), own_values_.data());
  }
}

float Probe::exact_score(const VectorHeader& row) const {
  constexpr double kLargest = std::numeric_limits<float>::max();
  const double score = can_be_exact(row) ? score_of(store_.spec().metric, distance(row)) : kLargest;
  return static_cast<float>(std::clamp(score, -kLargest, kLargest));
}

std::int32_t Probe::sum_of_values() const {
  return std::accumulate(values_, values_ + groups_ * kGroup, 0);
}

}  // namespace ruvector::engine
