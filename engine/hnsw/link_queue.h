// The rows that wait to be linked, and the order in which they are. One thread orders the next
// batch while the others link.
//
// link_some(), order_some() and the const members need the index's lock shared, and the others need
// it exclusively.
#pragma once

#include <mutex>
#include <optional>

#include "engine/hnsw/link_order.h"
#include "engine/hnsw/linker.h"
#include "engine/hnsw/progress.h"
#include "engine/index/pending_rows.h"

namespace ruvector::engine::hnsw {

class LinkQueue {
 public:
  LinkQueue(const Graph& graph, const VectorStore& vectors, Budget& budget)
      : graph_(graph), vectors_(vectors), pending_(budget) {}

  const PendingRows& pending() const { return pending_; }
  bool empty() const { return pending_.waiting().empty(); }

  void push(Node node);
  // Drops the rows that a load or a bulk pass has linked.
  void drop_linked();
  void drop_done() { pending_.drop_done(); }

  // False if there were none to take.
  bool link_some(Linker& linker) const;

  // `live` counts the index's rows, linked or not. Once this has finished, call adopt_order().
  Progress order_some(std::size_t live);
  void adopt_order();

 private:
  const Graph& graph_;
  const VectorStore& vectors_;
  PendingRows pending_;

  std::mutex order_mutex_;  // for the rest, unless the index's lock is held exclusively
  std::optional<LinkOrder> order_;
  std::uint64_t ordered_until_ = 0;  // the ticket after its batch
};

}  // namespace ruvector::engine::hnsw
