#include "engine/search/scorer.h"

#include <limits>

// The arithmetic of an estimate. Let x and y be two vectors, centred and rotated, in D dimensions.
// Their codes stand for x + a and y + b, and keep |x|^2, |y|^2, |a| and |b|. The squared distance
// is |x|^2 + |y|^2 - 2 x.y, and an estimate puts the codes' product in place of x.y, so it is off
// by
//
//   2 (x.b + a.y + a.b).
//
// Each error is orthogonal to its own vector, so x.b = (x - y).b and a.y = a.(y - x). With
// d = |x - y|, Cauchy-Schwarz then bounds the whole by 2 (d (|a| + |b|) + |a| |b|). An inner
// product is not a distance, and has |x| |b| + |y| |a| as its first term. That is margin().
//
// The rotation leaves an error's direction random, so each product is typically 1 / sqrt(D) of its
// bound. That is one standard deviation in deviations().
//
// An estimate is therefore typically off by 2 d e / sqrt(D), where e^2 = |a|^2 + |b|^2. This is
// within a share s of the score d^2 if d^2 >= (4 / s^2) e^2 / D. score() trusts it from there on.
namespace ruvector::engine {
namespace {

// 4 / s^2 for s = 6%. A smaller share would fetch full precision more often, and a larger one would
// let noise steer a walk.
constexpr float kTrustedCoarseness = 1100;
// In many dimensions that would trust an estimate of rows nearer than twice their error, where the
// term |a| |b| is no longer small.
constexpr float kLeastCoarseness = 4;

// The exact kernels round too, and it is their result that an answer is ordered by. These allow for
// that, as a share of the squared lengths: a few dozen float roundings, and a part for each
// element.
constexpr float kRounding = 4e-6F;
constexpr float kRoundingPerDimension = 1.5e-8F;

}  // namespace

Scorer::Scorer(const VectorStore& store)
    : store_(store),
      kernels_(kernels()),
      distance_(distance_function(store.spec().element, store.spec().metric)),
      groups_(store.quantizer() != nullptr ? store.quantizer()->groups() : 0),
      is_inner_product_(store.spec().metric == Metric::inner_product),
      record_bytes_(sizeof(VectorHeader) + store.code_size(store.usual_tier())) {
  for (std::size_t tier = 0; tier < kTiers; ++tier) {
    four_bit_tiers_ |= store.bits(static_cast<Tier>(tier)) == Bits::four ? 1U << tier : 0;
  }
  const auto dimensions = static_cast<float>(std::max<std::size_t>(groups_, 1) * kGroup);
  typical_share_ = 1 / std::sqrt(dimensions);
  coarseness_ = std::max(kTrustedCoarseness / dimensions, kLeastCoarseness);
  rounding_ = kRounding + kRoundingPerDimension * dimensions;
  // A cosine distance is 1 less a quotient, so its rounding does not shrink with the distance.
  absolute_rounding_ = store.spec().metric == Metric::cosine ? 2 * rounding_ : 1e-30F;
  if (SparseTarget::applies_to(store.spec().element, store.spec().metric)) {
    sparse_.emplace();
  }
}

void Scorer::set_full(VectorBytes vector) {
  full_ = vector;
  if (sparse_) {
    sparse_->aim_at(vector, store_.spec().metric);
  }
}

void Scorer::set_factors(const CodeFactors& factors) {
  factors_ = factors;
  length_ = is_inner_product_ ? std::sqrt(factors.square) : 0;
  least_trusted_ = is_inner_product_ ? std::numeric_limits<float>::lowest()
                                     : coarseness_ * factors.error * factors.error;
}

void Scorer::aim_at(VectorBytes vector) {
  own_values_.resize(groups_ * kGroup);
  set_factors(store_.encode(vector, Tier::warm, reinterpret_cast<std::uint8_t*>(own_values_.data()))
                  .factors);
  values_ = own_values_.data();
  sum_ = kUnknownSum;
  set_full(vector);
  is_hot_ = true;
}

void Scorer::aim_at(Node node) {
  const VectorHeader& row = store_.header(node);
  set_factors(row.factors);
  is_hot_ = row.tier() == Tier::hot;
  set_full(is_hot_ ? store_.full(row) : VectorBytes{});
  const Bits bits = store_.bits(row.tier());
  if (bits == Bits::eight || !row.is_held()) {
    values_ = reinterpret_cast<const std::int8_t*>(row.code());
    sum_ = kUnknownSum;
  } else {
    own_values_.resize(groups_ * kGroup);
    values_ = own_values_.data();
    sum_ = store_.quantizer()->unpack(bits, row.code(), own_values_.data());
  }
}

void Scorer::aim_finely_at(Node node) {
  const VectorHeader& row = store_.header(node);
  if (row.tier() == Tier::hot && store_.bits(Tier::hot) != Bits::eight) {
    aim_at(store_.full(row));
  } else {
    aim_at(node);
  }
}

std::array<float, 4> Scorer::estimate_each(const FourRows& rows) const {
  std::array<float, 4> estimates;
  for (std::size_t i = 0; i < 4; ++i) {
    estimates[i] = i > 0 && rows[i] == rows[i - 1] ? estimates[i - 1] : estimate(*rows[i]);
  }
  return estimates;
}

float Scorer::finer_score(const VectorHeader& row, float estimate, float of_interest) const {
  constexpr double kLargest = std::numeric_limits<float>::max();
  if (!row.is_held()) {
    return INFINITY;
  }
  if (!can_be_exact(row)) {
    return std::isnan(estimate) ? static_cast<float>(kLargest) : estimate;
  }
  // Two standard deviations beyond what is of interest, the exact score would seldom be either.
  if (groups_ > 0) {
    const float reach = std::sqrt(std::max(of_interest, 0.0F));
    if (estimate > of_interest + margin(row, reach, deviations(2))) {
      return estimate;
    }
    prefetch_full(row);
  }
  return static_cast<float>(
      std::clamp(score_of(store_.spec().metric, distance(row)), -kLargest, kLargest));
}

}  // namespace ruvector::engine
