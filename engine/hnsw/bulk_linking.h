// Chooses the links of all rows at once, with no walk. That is quicker than linking them one by
// one, and an early row gets as good links as a late one. It goes through these phases:
//
//   gathering   takes the linked rows and perhaps the pending, and links those of the upper layers
//               one by one. A row that equals another is left out, to become its twin later.
//   comparing   compares all pairs within each leaf of a Partition. A row and its nearest few there
//               become each other's candidates.
//   anchoring   links a row one by one if few of its candidates are linked. That connects a small,
//               tight group, whose rows have only each other as candidates, to the others.
//   choosing    makes each row's list from its candidates and the links that it had.
//
// The links back are left to a refining pass. A step needs the index's lock shared, and the other
// members need it exclusively. A row that gets no links here stays pending.
#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "engine/hnsw/linker.h"
#include "engine/hnsw/node_sweep.h"
#include "engine/hnsw/partition.h"

namespace ruvector::engine::hnsw {

class BulkLinking {
 public:
  // If it takes the pending rows, no other thread may link them meanwhile.
  BulkLinking(const Graph& graph, const VectorStore& vectors, Budget& budget, bool takes_pending);

  bool takes_pending() const { return takes_pending_; }

  // What it takes while it runs.
  static std::size_t bytes_for(const Graph& graph);

  // Once it says `finished`, call advance().
  Progress step(Linker& linker);
  // Begins the next phase if this one is over. Returns whether the last is.
  bool advance();

  // The rows that it linked, each near the one before.
  std::vector<Node> take_order() { return std::move(order_); }

 private:
  enum class Phase { gathering, comparing, anchoring, choosing };

  // All pairs of a leaf are compared, a few rows at a time.
  struct Leaf {
    Leaf(const VectorStore& vectors, std::vector<Node> members, std::size_t wanted);

    std::vector<Node> rows;
    RowBlock block;
    std::vector<Lowest> nearest;
    std::size_t compared = 1;  // with all those before them
  };

  bool takes(NodeState state) const {
    return state == NodeState::linked || (takes_pending_ && state == NodeState::pending);
  }
  void gather(Node node, Linker& linker);
  bool is_first_of_its_kind(Node node);
  Progress compare_some();
  void compare(Leaf& leaf) const;
  void take_candidates(const Leaf& leaf);
  void add_candidate(Node owner, Node node, float score);
  void anchor(Node node, Linker& linker);
  void choose(Node node, Linker& linker);

  bool takes_pending_;
  const Graph& graph_;
  const VectorStore& vectors_;
  std::size_t nodes_;
  std::size_t capacity_;  // of a row's candidates
  Charge charge_;
  Phase phase_ = Phase::gathering;
  std::optional<NodeSweep> sweep_;
  std::optional<Partition> partition_;

  FlatArray<Link> members_;  // by node: a link that is current while the slot has the same row
  FlatArray<Node> by_hash_;  // while gathering
  // By node, and under its lock_links().
  FlatArray<Candidate> candidates_;
  FlatArray<std::uint8_t> counts_;

  std::mutex mutex_;  // for the rest
  std::vector<std::unique_ptr<Leaf>> unfinished_;
  std::size_t threads_comparing_ = 0;
  std::uint64_t steps_begun_ = 0;
  bool has_compared_all_ = false;
  std::vector<Node> order_;
};

}  // namespace ruvector::engine::hnsw
