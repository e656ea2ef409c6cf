#include "engine/ivf/assigner.h"

#include <algorithm>

namespace ruvector::engine::ivf {

Assigner::Assigner(const VectorStore& vectors, const Centroids& centroids, Budget& budget)
    : vectors_(vectors),
      centroids_(centroids),
      epoch_(vectors.code_epoch()),
      charge_(budget),
      block_(vectors, centroids.size()) {
  charge_.set(RowBlock::bytes_for(vectors, centroids.size()), Overdraft::allowed);
  if (const Quantizer* quantizer = vectors.quantizer()) {
    std::vector<std::uint8_t> code(quantizer->code_size(Bits::eight));
    for (std::size_t list = 0; list < centroids.size(); ++list) {
      block_.set(list, quantizer->encode(centroids[list], Bits::eight, code.data()), Bits::eight,
                 code.data());
      if (const CodeFactors factors = block_.header(list).factors; factors.error < INFINITY) {
        coarsest_.factors.square = std::max(coarsest_.factors.square, factors.square);
        coarsest_.factors.error = std::max(coarsest_.factors.error, factors.error);
      }
    }
  }
}

std::uint32_t Assigner::nearest(Node node, Scorer& scorer, float deviations) const {
  const VectorHeader& row = vectors_.header(node);
  scorer.aim_at(node);
  thread_local std::vector<std::uint32_t> close;
  close.clear();
  const bool is_hot = row.tier() == Tier::hot;
  // Only an index whose rows were all hot has been coded anew, but some may be demoted since.
  const bool can_estimate = is_current() && scorer.can_estimate();
  if (can_estimate) {
    const std::span<const float> estimates = block_.estimate(scorer, centroids_.size());
    float least = INFINITY;
    for (const float estimate : estimates) {
      least = estimate < least ? estimate : least;
    }
    const float reach = std::sqrt(std::max(least, 0.0F)) + scorer.error_bound(coarsest_);
    const float limit =
        least + (is_hot ? 2 * scorer.margin(coarsest_, reach, scorer.deviations(deviations)) : 0);
    for (std::uint32_t list = 0; list < estimates.size(); ++list) {
      if (!(estimates[list] > limit)) {
        close.push_back(list);
      }
    }
    if (close.size() == 1) {
      return close.front();
    }
  }

  thread_local std::vector<std::byte> space;
  const VectorBytes vector = vector_of(vectors_, node, space);
  ListDistance best{INFINITY, 0};
  for (std::uint32_t i = 0; i < (can_estimate ? close.size() : centroids_.size()); ++i) {
    const std::uint32_t list = can_estimate ? close[i] : i;
    best = std::min(best, {centroids_.distance_to(list, vector), list});
  }
  return best.list;
}

}  // namespace ruvector::engine::ivf
