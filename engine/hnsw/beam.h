// How wide a walk is, in memory or on the pages.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>

#include "engine/contract/query.h"

namespace ruvector::engine::hnsw {

// Which of the nearest nodes a walk follows. It follows at least `least` of them, as the paper's
// walk does with that `ef`, and up to `most` while they are *close*: within `ratio` of the
// `wanted`-th score. So a query among many rows about as near goes on for longer.
//
// A node that is not close must still be followed, since where rows lie in tight groups it may be
// the only way to a nearer group. Such ways are diverse links, so beyond the nearest `thorough`
// nodes a walk leaves out its other links.
struct Beam {
  // With 6, searches for 3 rows at ef_search 10 lost up to 0.007 of recall on docs/engine.md's easy
  // set.
  static constexpr std::size_t kFewestThorough = 16;

  std::size_t wanted;
  std::size_t thorough;
  std::size_t least;
  std::size_t most;
  float ratio;
  float zero = 0;  // the score from which the ratio is taken
  // It also ends after following so many nodes, and one more for each that joins the `wanted`
  // nearest meanwhile.
  std::size_t patience = SIZE_MAX / 2;

  static Beam of(std::size_t width) { return {width, width, width, width, 1}; }

  float close_to(float score) const { return zero + ratio * (score - zero); }

  // The score up to which a walk goes on, given the `count` lowest that it has met, in order.
  template <typename ScoreAt>
  float bound(std::size_t count, ScoreAt score_at) const {
    return count < least ? INFINITY
                         : std::min(std::max(score_at(least - 1), close_to(score_at(wanted - 1))),
                                    count == most ? score_at(count - 1) : INFINITY);
  }
};

// The `ef` for a search's effort and depth, in a sound graph with no filter.
double ef_for(const SearchOptions& options);

// With no `zero` to take a ratio from, the beam has one width.
Beam beam_for(const SearchOptions& options, std::optional<float> zero, std::size_t ef,
              bool is_filtered);

}  // namespace ruvector::engine::hnsw
