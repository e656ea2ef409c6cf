// Keeps a graph in step with its rows: links the new ones, and removes the freed.
//
// A freed row stays in the graph as a tombstone, and a reused slot leaves stale links to it.
// Repairs are passes over the graph, one at a time, and rows are linked beside them. From idle it
// enters the first of these states that is due, and returns to idle when the pass has finished:
//
//   mending    removes the tombstones, and mends each list that has a stale link. It is due when
//              asked for, or when there are rows to link into a graph that is too stale.
//   bulk       links all rows at once, if the budget has room for that. It is due when half of
//              the rows wait to be linked, and then no row is linked beside it. It is also due
//              when none waits, and half were linked one by one.
//   refining   follows `bulk`. It chooses each node's links again, from the nodes around it.
//   checking   looks for each row of some regions by its own vector. It is due when asked for.
//   reaching   links to the nodes that no walk can reach. It is due after a load, a mending, a
//              refining and a rebuild.
//
// The last two wait until all rows are linked. Each pass queues the nodes that it cannot help, to
// be linked anew. Where too much is wrong, the graph is rebuilt: emptied, with every row queued.
//
// The state changes only under the exclusive lock. Which members need the lock is as for Structure.
#pragma once

#include <optional>
#include <set>
#include <variant>

#include "engine/hnsw/bulk_linking.h"
#include "engine/hnsw/link_queue.h"
#include "engine/hnsw/node_sweep.h"
#include "engine/hnsw/reachability.h"
#include "engine/index/structure.h"

namespace ruvector::engine::hnsw {

// The range of the squared lengths that the rows have had.
struct Lengths {
  float least = INFINITY;
  float greatest = 0;

  void note(float square) {
    least = std::min(least, square);
    greatest = std::max(greatest, square);
  }

  // An inner-product graph leads to the longest vectors. If lengths vary much, it is no guide to
  // the others.
  bool misleads(Metric metric) const {
    constexpr float kUneven = 2;
    return metric == Metric::inner_product && greatest > kUneven * least;
  }
};

class Upkeep {
 public:
  Upkeep(const IndexParts& parts, Graph& graph, Twins& twins);

  void added(Node node);
  void freed(Node node);
  void load_links(std::span<const std::byte> chunk);
  void finish_load();
  void request(Repair repair, const Regions& within);
  bool step();

  const PendingRows& pending() const { return queue_.pending(); }
  // Rows so large or small that their distances overflow or vanish. They would mislead a walk, so
  // they stay out of the graph and every search looks at them.
  const std::set<Node>& outliers() const { return outliers_; }
  const Lengths& lengths() const { return lengths_; }
  Backlog backlog() const;
  // The nodes that were removed or refined.
  std::uint64_t changes() const { return changes_; }

  // The share of the graph that tombstones and stale links take up.
  double fragmentation() const { return share_of(tombstones_ + reused_); }
  double tombstone_share() const { return share_of(tombstones_); }

  // False while so much is stale that a walk would lose its way.
  bool can_be_walked() const;

 private:
  enum class Pass { mending, bulk, checking, reaching };

  struct Idle {};
  struct Mending : NodeSweep {
    Mending(std::size_t nodes, std::size_t reused_before)
        : NodeSweep(nodes), reused(reused_before) {}
    std::size_t reused;  // the slots whose stale links it removes
  };
  struct Refining : NodeSweep {
    using NodeSweep::NodeSweep;
  };
  struct Checking : NodeSweep {
    Checking(std::size_t nodes, Regions regions) : NodeSweep(nodes), within(std::move(regions)) {}
    Regions within;
  };
  using Reaching = Reachability;

  // A pass that could not be begun for lack of memory leaves no state at all.
  bool is_idle() const {
    return std::holds_alternative<Idle>(state_) || state_.valueless_by_exception();
  }
  std::optional<Pass> due_pass() const;
  bool can_link_in_bulk() const;
  bool is_worth_linking_again() const;
  bool may_link() const;
  Progress work_on_pass(Linker& linker);
  void change_state();
  void begin(Pass pass);
  void end_pass_if_finished();

  // A view cannot keep a freed row's vector, so no walk passes through its tombstones.
  bool has_dead_ends() const { return parts_.vectors.is_view(); }
  void choose_entry();
  double share_of(std::size_t count) const;
  void release_twins(Node node);
  void link_anew(std::span<const Node> nodes);
  void condemn_tombstones();
  void remove_dying();
  void rebuild();

  IndexParts parts_;
  Graph& graph_;
  Twins& twins_;
  LinkQueue queue_;
  std::set<Node> outliers_;
  Lengths lengths_;

  std::size_t live_ = 0;
  std::size_t tombstones_ = 0;
  std::size_t reused_ = 0;  // slots with another row than the links to them meant
  std::uint64_t changes_ = 0;
  // The rows that came since a bulk pass began, or since a load linked the rest.
  std::size_t new_since_bulk_ = 0;
  bool is_loading_ = true;
  bool entry_is_lost_ = false;
  std::vector<std::pair<Node, Node>> loaded_twins_;

  std::variant<Idle, Mending, BulkLinking, Refining, Checking, Reaching> state_;
  std::set<Pass> wanted_;
  Regions to_check_;
};

}  // namespace ruvector::engine::hnsw
