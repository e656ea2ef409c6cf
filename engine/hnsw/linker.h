// Makes and mends the lists of links. Several can work at once, each under the index's shared lock.
#pragma once

#include <span>
#include <vector>

#include "engine/hnsw/twins.h"
#include "engine/hnsw/walk.h"

namespace ruvector::engine::hnsw {

class Linker {
 public:
  Linker(const Graph& graph, const VectorStore& vectors, Twins& twins);

  // Gives a node in the state `linking` its links, and links to it.
  void link(Node node);

  // Makes the node's list in the bottom layer from these candidates and its diverse links.
  void choose(Node node, std::span<const Candidate> candidates);

  // Does that with the nodes around it, and offers links back. Rows that came after the node was
  // linked may be better neighbours, and later ones may have pushed the links to it out.
  void refine(Node node);

  // Replaces the node's stale links with the best of what they led on to. False if too little is
  // left, and the node should be linked anew.
  bool mend(Node node);

  // Adds a link from `owner` to `node` whether or not it is among the nearest.
  void force_link(Node owner, Node node);

  // Whether a short walk towards the node's own vector finds it.
  bool can_find(Node node);

 private:
  struct Neighbour {
    Node node;
    float score;
    bool is_diverse;
    Node shadow = kMaxNodes;  // of one that is not
  };

  void adopt(Node node, std::span<const Node> displaced);
  bool has_link(Node owner, Node node) const;
  bool is_twin_of(Node node, const Candidate& other);
  Node shadow_of(const Candidate& candidate);
  void select(std::size_t layer, Node node);
  void connect(std::size_t layer, Node node);
  bool add_link(std::size_t layer, Node owner, Node node, float score, bool force);
  bool insert_diverse(Node node, float score);
  void insert_filler(Node node, float score);

  const Graph& graph_;
  const VectorStore& vectors_;
  Twins& twins_;
  Scorer scorer_;  // aimed at the node being linked
  Scorer other_;
  std::vector<Candidate> candidates_;
  std::vector<Neighbour> chosen_;  // the diverse first
  std::vector<Neighbour> pruned_;
  std::vector<const VectorHeader*> diverse_;
  std::vector<Link> list_;
  std::vector<Node> displaced_;  // the links to which have just become fillers
  Node shadow_ = kMaxNodes;      // the neighbour that last kept a link from being diverse
};

}  // namespace ruvector::engine::hnsw
