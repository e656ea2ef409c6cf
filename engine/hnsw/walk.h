// A best-first walk over the graph, towards a scorer.
#pragma once

#include <span>
#include <vector>

#include "engine/hnsw/beam.h"
#include "engine/hnsw/graph.h"
#include "engine/rows/filter_columns.h"
#include "engine/search/node_set.h"
#include "engine/search/search_slices.h"

namespace ruvector::engine::hnsw {

struct Candidate {
  float score;
  Node node : 31;
  Node expanded : 1;

  bool operator<(const Candidate& other) const { return score < other.score; }
};

// Uses its thread's buffers, so a thread has one Walk at a time. A result is nearest first, and
// holds until the next call.
class Walk {
 public:
  Walk(const Graph& graph, const Scorer& scorer);
  // For a search, which lets go of the index now and then.
  Walk(const Graph& graph, SearchSlices& slices);
  Walk(const Walk&) = delete;
  Walk& operator=(const Walk&) = delete;
  ~Walk();

  // From now on it neither finds this node nor follows its links, unless other rows depend on it.
  void leave_out(Node node);

  // The nearest nodes that it finds in the bottom layer.
  std::span<const Candidate> nearest(const Beam& beam);

  // Likewise, starting from this node's links, and without the node itself.
  std::span<const Candidate> around(Node node, const Beam& beam);

  // Likewise in an upper layer, starting also from those of `seeds` that are in it.
  std::span<const Candidate> nearest_in(std::size_t layer, std::size_t ef,
                                        std::span<const Candidate> seeds);

  // The nearest matches, and nodes with twins. It computes no distance to any other node, but looks
  // through it to its neighbours (as in ACORN).
  std::span<const Candidate> nearest_matching(const Beam& beam, const Matches& matches);

  // The walk has followed every node that it met with a lower score. Infinite if it ran out of
  // nodes.
  float bound() const { return bound_; }

  // The best of the nodes at which nearest() came into the bottom layer, or kMaxNodes.
  Node way_in() const { return way_in_; }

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
  void pause_if_due();
  void expand_layer(std::size_t layer);
  void gather_matches(Node node, const Matches& matches);
  Node descend(Node from, std::size_t from_layer, std::size_t to_layer);
  Node way_into(std::size_t layer);
  bool is_stranded() const;
  Node best_of_sparse_layer();

  const Graph& graph_;
  const Scorer& scorer_;
  SearchSlices* slices_ = nullptr;
  Buffers& buffers_;
  Beam beam_{};
  float bound_ = INFINITY;
  Node left_out_ = kMaxNodes;
  Node way_in_ = kMaxNodes;
  std::size_t scored_ = 0;  // of the visited nodes; the rest are on their way from memory

  std::size_t size_ = 0;
  std::size_t next_ = 0;    // no candidate before this is still to be expanded
  std::size_t credit_ = 0;  // how many more nodes it may follow
};

}  // namespace ruvector::engine::hnsw
