// Keeps a graph in step with its rows: links the new ones, and removes the freed.
//
// A freed row stays in the graph as a tombstone, and a reused slot leaves stale links to it. A
// compaction mends every list that has either, and then makes sure that each node can be reached.
// Which members need the index's lock is as for Structure.
#pragma once

#include <mutex>
#include <optional>
#include <set>

#include "engine/hnsw/link_order.h"
#include "engine/hnsw/reachability.h"
#include "engine/index/pending_rows.h"
#include "engine/index/structure.h"

namespace ruvector::engine::hnsw {

class Upkeep {
 public:
  Upkeep(const IndexParts& parts, Graph& graph, Twins& twins);

  void added(Node node);
  void freed(Node node);
  void load_links(std::span<const std::byte> chunk);
  void finish_load();
  void request(Repair repair);
  bool step();

  const PendingRows& pending() const { return pending_; }
  // Rows so large or small that their distances overflow or vanish. They would mislead a walk, so
  // they stay out of the graph and every search looks at them.
  const std::set<Node>& outliers() const { return outliers_; }
  Backlog backlog() const;
  std::uint64_t removed() const { return removed_; }

  // The share of the graph that tombstones and stale links take up.
  double fragmentation() const { return share_of(tombstones_ + reused_); }
  double tombstone_share() const { return share_of(tombstones_); }

  // False while so much is stale that a walk would lose its way.
  bool can_be_walked() const;

 private:
  enum class Phase { none, mending, probing, reaching };

  double share_of(std::size_t count) const;
  bool is_due() const;
  bool link_pending(Linker& linker);
  bool order_pending(bool& finished);
  bool do_phase(Linker& linker, bool& finished);
  void begin_phase();
  void begin_compaction();
  void condemn_tombstones();
  void finish_phase();
  void remove_dying();
  void rebuild();
  void queue(Node node);
  void release_twins(Node node);

  IndexParts parts_;
  Graph& graph_;
  Twins& twins_;
  PendingRows pending_;
  std::set<Node> outliers_;

  std::size_t live_ = 0;
  std::size_t tombstones_ = 0;
  std::size_t reused_ = 0;
  std::size_t reused_before_compaction_ = 0;
  std::uint64_t removed_ = 0;
  bool entry_is_lost_ = false;
  std::vector<std::pair<Node, Node>> loaded_twins_;

  std::mutex order_mutex_;  // for these three, unless the index's lock is held exclusively
  std::optional<LinkOrder> order_;
  std::uint64_t ordered_until_ = 0;  // the ticket after its batch
  bool is_ordered_ = false;

  bool wants_compaction_ = false;
  bool wants_probing_ = false;
  bool wants_reaching_ = false;

  Phase phase_ = Phase::none;
  std::uint64_t phase_nodes_ = 0;  // those that a phase shares out
  Tickets tickets_;
  std::mutex phase_mutex_;  // for the rest
  std::vector<Node> to_relink_;
  std::optional<Reachability> reachability_;
  std::atomic<bool> has_reached_all_{false};
};

}  // namespace ruvector::engine::hnsw
