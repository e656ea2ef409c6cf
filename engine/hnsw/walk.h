// A best-first walk over the graph, towards a probe.
#pragma once

#include <span>
#include <vector>

#include "engine/filter/filter_columns.h"
#include "engine/hnsw/graph.h"
#include "engine/search/node_set.h"
#include "engine/search/probe.h"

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
  Walk(const Graph& graph, const Probe& probe);

  // The `ef` nearest nodes that it finds in the bottom layer.
  std::span<const Candidate> nearest(std::size_t ef);

  // Likewise in an upper layer, starting also from those of `seeds` that are in it.
  std::span<const Candidate> nearest_in(std::size_t layer, std::size_t ef,
                                        std::span<const Candidate> seeds);

  // The nearest matches, and nodes with twins. It computes no distance to any other node, but looks
  // through it to its neighbours (as in ACORN).
  std::span<const Candidate> nearest_matching(std::size_t ef, const Matches& matches);

  // For the caller's use once the walk is over.
  NodeSet& emptied_node_set();

 private:
  struct Buffers {
    NodeSet visited;
    NodeSet looked_through;
    std::vector<Candidate> list;
  };

  void start(std::size_t ef);
  void seed(Node node);
  void consider(std::span<const Node> nodes);
  template <typename Gather>
  void expand_all(std::size_t layer, Gather gather);
  void expand_layer(std::size_t layer);
  Node descend(Node from, std::size_t from_layer, std::size_t to_layer);
  bool is_stranded() const;
  Node best_of_sparse_layer();

  const Graph& graph_;
  const Probe& probe_;
  Buffers& buffers_;
  std::size_t ef_ = 0;
  std::size_t size_ = 0;
  std::size_t next_ = 0;  // no candidate before this is still to be expanded
};

}  // namespace ruvector::engine::hnsw
