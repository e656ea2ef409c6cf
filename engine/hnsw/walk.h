// A best-first walk over the graph, towards a scorer.
#pragma once

#include <span>
#include <vector>

#include "engine/hnsw/graph.h"
#include "engine/rows/filter_columns.h"
#include "engine/search/node_set.h"
#include "engine/search/scorer.h"

namespace ruvector::engine::hnsw {

struct Candidate {
  float score;
  Node node : 31;
  Node expanded : 1;

  bool operator<(const Candidate& other) const { return score < other.score; }
};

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

  static Beam of(std::size_t width) { return {width, width, width, width, 1}; }
};

// Uses its thread's buffers, so a thread has one Walk at a time. A result is nearest first, and
// holds until the next call.
class Walk {
 public:
  Walk(const Graph& graph, const Scorer& scorer);

  // The nearest nodes that it finds in the bottom layer.
  std::span<const Candidate> nearest(const Beam& beam);

  // Likewise in an upper layer, starting also from those of `seeds` that are in it.
  std::span<const Candidate> nearest_in(std::size_t layer, std::size_t ef,
                                        std::span<const Candidate> seeds);

  // The nearest matches, and nodes with twins. It computes no distance to any other node, but looks
  // through it to its neighbours (as in ACORN).
  std::span<const Candidate> nearest_matching(const Beam& beam, const Matches& matches);

  // The walk has followed every node that it met with a lower score. Infinite if it ran out of
  // nodes.
  float bound() const { return bound_; }

  // For the caller's use once the walk is over.
  NodeSet& emptied_node_set();

 private:
  struct Buffers {
    NodeSet visited;
    NodeSet looked_through;
    std::vector<Candidate> list;
  };

  void start(const Beam& beam);
  void seed(Node node);
  void admit(std::size_t layer, Node node, float score);
  template <typename Gather>
  void expand_all(std::size_t layer, Gather gather);
  void expand_layer(std::size_t layer);
  void gather_matches(Node node, const Matches& matches);
  Node descend(Node from, std::size_t from_layer, std::size_t to_layer);
  Node way_into(std::size_t layer);
  bool is_stranded() const;
  Node best_of_sparse_layer();

  const Graph& graph_;
  const Scorer& scorer_;
  Buffers& buffers_;
  Beam beam_{};
  float bound_ = INFINITY;
  std::size_t scored_ = 0;  // of the visited nodes; the rest are on their way from memory

  std::size_t size_ = 0;
  std::size_t next_ = 0;  // no candidate before this is still to be expanded
};

}  // namespace ruvector::engine::hnsw
